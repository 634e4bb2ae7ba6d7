#pragma once

#include <map>

#include "septet/acl/access_log.h"
#include "septet/acl/user.h"

namespace septet {

using UsersByName = std::map<std::string, User, std::less<>>;

// The users, of which the default one always exists. Each keeps its address for as long as its name
// is in use, so clients point at them.
class Users {
 public:
  // Only the default user, disabled and without rights.
  Users() : default_(&put(User(kDefaultUser))) {}

  const UsersByName& all() const { return by_name_; }
  const User& default_user() const { return *default_; }
  // What the clients of a deleted user are until they are gone.
  const User& nobody() const { return nobody_; }

  const User* find(Bytes name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? nullptr : &found->second;
  }

  // Adds the user, or replaces the one of that name.
  const User& put(const User& user) { return by_name_.insert_or_assign(user.name(), user).first->second; }
  // Not the default user. No client may point at it.
  void remove(const User& user) { by_name_.erase(by_name_.find(user.name())); }

  AccessLog& log() { return log_; }

 private:
  UsersByName by_name_;
  const User* default_;
  User nobody_{""};
  AccessLog log_;
};

}  // namespace septet

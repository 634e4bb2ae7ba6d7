#pragma once

#include <span>

#include "septet/acl/user_rules.h"
#include "septet/acl/users.h"
#include "septet/session/clients.h"
#include "septet/session/pubsub.h"

namespace septet {

// Every change to the users goes through here, so that their clients follow: they get the new rights, and are
// dropped if their user is gone or may not hear a channel of theirs. `caller` is sent its reply first.
class UserChanges {
 public:
  UserChanges(Users& users, const UserRules& rules, Clients& clients, PubSub& pubsub)
      : users_(users), rules_(rules), clients_(clients), pubsub_(pubsub) {}

  // ACL SETUSER: all of the rules, or none. Throws RuleError.
  void change_user(Bytes name, std::span<const Bytes> rules, Client& caller);
  // Not the default user.
  void delete_user(const User& user, const Client* caller);
  // `users` has a default user.
  void replace_users(const UsersByName& users, Client* caller);
  // As requirepass does.
  void set_default_password(Bytes password);

 private:
  void put_user(const User& wanted, const Client* caller);
  bool has_forbidden_subscription(const Client& client) const;
  void drop_for_access(Client& client, const Client* caller);

  Users& users_;
  const UserRules& rules_;
  Clients& clients_;
  PubSub& pubsub_;
};

}  // namespace septet

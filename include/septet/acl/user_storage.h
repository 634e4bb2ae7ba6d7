#pragma once

#include <string>
#include <vector>

#include "septet/acl/user_changes.h"
#include "septet/acl/user_rules.h"
#include "septet/acl/users.h"
#include "septet/config/config.h"

namespace septet {

// Users as text: `user` lines in the config file or in the ACL file.
class UserStorage {
 public:
  UserStorage(Config& config, Users& users, const UserRules& rules, UserChanges& changes)
      : config_(config), users_(users), rules_(rules), changes_(changes) {}

  // Sets up the users that the settings declare, and follows requirepass from here on. Call it once the
  // command table is complete. Throws SettingError.
  void start();

  // All users of the ACL file, and a default one. Throws RuleError, whose text names the file and the line.
  UsersByName read_acl_file() const;
  // Leaves the old file or the new one. Throws std::system_error.
  void write_acl_file() const;

 private:
  void complete_with_default_user(UsersByName& users) const;
  UsersByName read_user_settings() const;
  std::vector<ConfigLine> users_as_config_lines() const;

  Config& config_;
  Users& users_;
  const UserRules& rules_;
  UserChanges& changes_;
};

// "user name rules", as the ACL file and ACL LIST have it.
std::string user_line(const User& user);

}  // namespace septet

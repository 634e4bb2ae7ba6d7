#pragma once

#include "septet/acl/user.h"
#include "septet/config/settings.h"
#include "septet/dispatch/command_table.h"

namespace septet {

// Gives access rules the command table and the settings.
class UserRules final : public RuleContext {
 public:
  UserRules(const CommandTable& commands, const Settings& settings) : commands_(commands), settings_(settings) {}

  // A new user with these rules. Throws RuleError, also for the name.
  User make_user(Bytes name, std::span<const Bytes> rules) const;
  // The default user where nothing declares one: all rights, and requirepass.
  User make_default_user() const;

  Name classify_command(Bytes full_name) const override;
  uint32_t find_category(Bytes name) const override;
  bool grants_channels_by_default() const override;

 private:
  const CommandTable& commands_;
  const Settings& settings_;
};

}  // namespace septet

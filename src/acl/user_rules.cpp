#include "septet/acl/user_rules.h"

#include "septet/acl/errors.h"
#include "septet/dispatch/absent_commands.h"
#include "septet/dispatch/categories.h"

namespace septet {

User UserRules::make_user(Bytes name, std::span<const Bytes> rules) const {
  if (name.empty()) throw RuleError(errors::kEmptyUserName);
  if (!is_rule_word(name)) throw RuleError(errors::kBadUserName);
  User user(name, grants_channels_by_default());
  user.apply(rules, *this);
  return user;
}

User UserRules::make_default_user() const {
  User user = make_user(kDefaultUser, split_rules("on ~* &* +@all"));
  user.set_password(settings_.password);
  return user;
}

RuleContext::Name UserRules::classify_command(Bytes full_name) const {
  if (const CommandEntry* command = commands_.find_full_name(full_name)) {
    if (command->parent != nullptr) return Name::kSubcommand;
    return command->children.empty() ? Name::kCommand : Name::kContainer;
  }
  if (may_be_absent_subcommand(full_name)) return Name::kSubcommand;
  const Bytes name = full_name.substr(0, full_name.find('|'));
  if (!may_be_absent(name) || commands_.find_full_name(name) != nullptr) return Name::kUnknown;
  return name == full_name ? Name::kContainer : Name::kSubcommand;
}

uint32_t UserRules::find_category(Bytes name) const { return category_named(name); }

bool UserRules::grants_channels_by_default() const { return settings_.channel_default == ChannelDefault::kAll; }

}  // namespace septet

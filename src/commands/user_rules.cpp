#include "septet/commands/user_rules.h"

#include "septet/base/errors/access.h"
#include "septet/commands/categories.h"
#include "septet/commands/command_table.h"
#include "septet/config/config.h"

namespace septet {
namespace {

// Commands of Redis that the table lacks, wholly or in part. Rules may name them and any subcommand of
// theirs, so that users written for Redis load unchanged.
constexpr Bytes kOtherRedisCommands =
    "asking cluster debug eval eval_ro evalsha evalsha_ro failover fcall fcall_ro function "
    "module pfdebug pfselftest psync readonly readwrite "
    "replconf replicaof restore-asking role script slaveof sync xack xadd xautoclaim xclaim "
    "xdel xgroup xinfo xlen xpending xrange xread xreadgroup xrevrange xsetid xtrim";

}  // namespace

User UserRules::make_user(Bytes name, std::span<const Bytes> rules) const {
  if (name.empty()) throw RuleError(errors::kEmptyUserName);
  if (!is_rule_word(name)) throw RuleError(errors::kBadUserName);
  User user(name, grants_channels_by_default());
  user.apply(rules, *this);
  return user;
}

User UserRules::make_default_user() const {
  User user = make_user(kDefaultUser, split_rules("on ~* &* +@all"));
  user.set_password(services_.config.settings().password);
  return user;
}

RuleContext::Name UserRules::classify_command(Bytes full_name) const {
  if (const CommandEntry* command = services_.commands.find_full_name(full_name)) {
    if (command->parent != nullptr) return Name::kSubcommand;
    return command->children.empty() ? Name::kCommand : Name::kContainer;
  }
  const Bytes name = full_name.substr(0, full_name.find('|'));
  const std::vector<Bytes> others = split_rules(kOtherRedisCommands);
  const CommandEntry* known = services_.commands.find_full_name(name);
  const bool takes_arguments = known != nullptr && known->children.empty();
  if (takes_arguments || std::find(others.begin(), others.end(), name) == others.end()) return Name::kUnknown;
  return name == full_name ? Name::kContainer : Name::kSubcommand;
}

uint32_t UserRules::find_category(Bytes name) const { return category_named(name); }

bool UserRules::grants_channels_by_default() const {
  return services_.config.settings().channel_default == ChannelDefault::kAll;
}

}  // namespace septet

// CONFIG and its subcommands.

#include "septet/config/config.h"

#include <map>
#include <set>

#include "septet/base/errors/config.h"
#include "septet/base/glob.h"
#include "septet/commands/call.h"
#include "septet/commands/command_table.h"
#include "septet/commands/server_stats.h"
#include "septet/commands/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/session/client.h"
#include "septet/session/clients.h"

namespace septet {
namespace {

void config_get(Call& call) {
  std::map<Bytes, const Setting*> found;
  for (const Word& pattern : call.args.rest()) {
    for (const Setting& setting : all_settings()) {
      if ((setting.flags & kFileOnly) != 0) continue;
      if ((setting.flags & kHidden) != 0 && !is_literal_glob(pattern.text)) continue;
      for (const Bytes name : {setting.name, setting.alias}) {
        if (!name.empty() && glob_match(pattern.text, name, LetterCase::kIgnore)) found.emplace(name, &setting);
      }
    }
  }
  call.reply.map(found.size());
  for (const auto& [name, setting] : found) {
    call.reply.bulk(name);
    call.reply.bulk(setting->codec.format(call.server.config.settings()));
  }
}

void config_set(Call& call) {
  if (call.args.left() % 2 != 0) refuse(errors::kSyntax);
  Settings wanted = call.server.config.settings();
  const bool may_name_files = wanted.protected_configs == Permission::kYes ||
                              (wanted.protected_configs == Permission::kLocal && call.client.peer.is_local);
  std::set<const Setting*> seen;
  const Bytes first_name = call.args.peek();
  Bytes blamed;
  try {
    while (!call.args.done()) {
      blamed = call.args.next();
      const Setting* setting = find_setting(blamed);
      if (setting == nullptr || (setting->flags & kFileOnly) != 0) refuse(errors::kUnknownSetting, blamed);
      if ((setting->flags & kAtStartOnly) != 0) throw SettingError("can't set immutable config");
      if ((setting->flags & kNamesFile) != 0 && !may_name_files) throw SettingError("can't set protected config");
      if (!seen.insert(setting).second) throw SettingError("duplicate parameter");
      setting->codec.parse(wanted, call.args.next());
    }
    blamed = first_name;
    call.server.config.change(std::move(wanted));
  } catch (const SettingError& error) {
    refuse(errors::kSettingRefused, blamed, error.what());
  }
  call.reply.ok();
}

void config_resetstat(Call& call) {
  call.server.stats = {};
  call.server.keyspace.stats() = {};
  call.server.clients.limits().stats() = {};
  call.server.keyspace.reclaimer().reset_stats();
  for (const CommandEntry& command : call.server.commands.entries()) command.stats = {};
  call.reply.ok();
}

constexpr uint64_t kConfigures = kAdmin | kNoScript | kLoading | kStale;

// clang-format off
constexpr Command kConfigSubcommands[] = {
    {.name = "get", .run = config_get, .arity = -3, .flags = kConfigures, .usage = "parameter [parameter ...]",
     .summary = "Returns the settings that match these patterns."},
    {.name = "set", .run = config_set, .arity = -4, .flags = kConfigures,
     .usage = "parameter value [parameter value ...]", .summary = "Changes settings: all of them, or none."},
    {.name = "resetstat", .run = config_resetstat, .arity = 2, .flags = kConfigures,
     .summary = "Clears the counters of INFO."},
};

constexpr Command kConfigCommands[] = {
    {.name = "config", .arity = -2, .summary = "Shows and changes settings.", .subcommands = kConfigSubcommands},
};
// clang-format on

}  // namespace

CommandFamily config_commands() { return {"server", 0, kConfigCommands}; }

}  // namespace septet

// CONFIG and its subcommands.

#include "septet/config/config.h"

#include <set>

#include "septet/base/glob.h"
#include "septet/commands/admin/errors.h"
#include "septet/config/change_refused.h"
#include "septet/config/rewrite.h"
#include "septet/config/setting_names.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/redaction.h"
#include "septet/dispatch/services.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/keyspace.h"
#include "septet/session/client.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {
namespace {

// CONFIG GET parameter [parameter ...]
void config_get(Call& call) {
  std::set<std::string> seen;
  std::vector<std::pair<Bytes, const Setting*>> found;
  const auto add = [&](Bytes name, const Setting* setting) {
    if (setting == nullptr || (setting->flags & kFileOnly) != 0) return;
    if (seen.insert(to_lower(name)).second) found.emplace_back(name, setting);
  };
  for (const Word& pattern : call.args.rest()) {
    if (pattern.text.find_first_of("*?[") == Bytes::npos) {
      add(pattern.text, find_setting(pattern.text));
      continue;
    }
    for (const Setting* setting : known_settings()) {
      if ((setting->flags & kHidden) != 0) continue;
      for (const Bytes name : {setting->name, setting->alias}) {
        if (!name.empty() && glob_match(pattern.text, name, LetterCase::kIgnore)) add(name, setting);
      }
    }
  }
  call.reply.map(found.size());
  for (const auto& [name, setting] : found) {
    call.reply.bulk(name);
    call.reply.bulk(setting->codec.format(call.server.config.settings()));
  }
}

struct SettingChange {
  const Setting* setting;
  std::string name;  // as given, in lower case
  Bytes value;
};

// As in Redis, a fault in any name is reported before a fault in a value.
std::vector<SettingChange> read_setting_changes(Call& call) {
  if (call.args.left() % 2 != 0) refuse(errors::kSyntax);
  const Permission permission = call.server.config.settings().protected_configs;
  const bool may_name_files =
      permission == Permission::kYes || (permission == Permission::kLocal && call.client.peer.is_local);
  std::set<std::string> seen;
  std::vector<SettingChange> changes;
  while (!call.args.done()) {
    const Bytes name = call.args.next();
    const Setting* setting = find_setting(name);
    if (setting == nullptr || (setting->flags & kFileOnly) != 0) refuse(errors::kUnknownSetting, name);
    // Restating a value changes nothing, and lets a tool put back all that CONFIG GET gave it.
    if ((setting->flags & kAtStartOnly) != 0 &&
        call.args.peek() != setting->codec.format(call.server.config.settings())) {
      refuse(errors::kSettingRefused, name, "can't set immutable config");
    }
    if ((setting->flags & kNamesFile) != 0 && !may_name_files) {
      refuse(errors::kSettingRefused, name, "can't set protected config");
    }
    if (!seen.insert(to_lower(name)).second) refuse(errors::kSettingRefused, name, "duplicate parameter");
    changes.push_back({setting, to_lower(name), call.args.next()});
  }
  return changes;
}

// CONFIG SET parameter value [parameter value ...]
void config_set(Call& call) {
  const std::vector<SettingChange> changes = read_setting_changes(call);
  Settings wanted = call.server.config.settings();
  Bytes blamed;
  try {
    for (const SettingChange& change : changes) {
      blamed = change.name;
      change.setting->codec.parse(wanted, change.value);
    }
    blamed = changes[0].name;
    call.server.config.change(std::move(wanted));
  } catch (const ChangeRefused& error) {
    refuse(errors::kSettingRefused, error.setting, error.what());
  } catch (const SettingError& error) {
    refuse(errors::kSettingRefused, blamed, error.what());
  }
  for (const SettingChange& change : changes) {
    const Setting& setting = *change.setting;
    if ((setting.flags & kIgnored) != 0) log::warning("Ignoring CONFIG SET {}: {}", setting.name, setting.help);
  }
  call.reply.ok();
}

// CONFIG REWRITE
void config_rewrite(Call& call) {
  if (call.server.config.file().empty()) refuse(errors::kNoConfigFile);
  try {
    rewrite_config_file(call.server.config);
  } catch (const std::runtime_error& error) {
    log::warning("CONFIG REWRITE failed: {}", error.what());
    refuse(errors::kRewriteFailed, error.what());
  }
  log::notice("Rewrote {}", call.server.config.file());
  call.reply.ok();
}

void config_resetstat(Call& call) {
  call.server.stats = {};
  call.server.keyspace.stats() = {};
  call.server.clients.limits().stats() = {};
  call.server.keyspace.reclaimer().reset_stats();
  call.server.persistence.saver.reset_stats();
  call.server.persistence.aof.reset_stats();
  for (const CommandEntry& command : call.server.commands.entries()) command.stats = {};
  call.reply.ok();
}

std::span<Bytes> hide_secret_settings(std::span<Bytes> words) {
  for (size_t name = 2; name + 1 < words.size(); name += 2) {
    // An unknown name may be a secret's, misspelt.
    const Setting* setting = find_setting(words[name]);
    if (setting == nullptr || (setting->flags & kSecret) != 0) hide_words(words, name + 1, 1);
  }
  return {};
}

constexpr uint64_t kConfigures = kAdmin | kNoScript | kLoading | kStale;

// clang-format off
constexpr Command kConfigSubcommands[] = {
    {.name = "get", .run = config_get, .arity = -3, .flags = kConfigures, .usage = "parameter [parameter ...]",
     .summary = "Returns the settings that match these patterns."},
    {.name = "set", .run = config_set, .arity = -4, .flags = kConfigures,
     .hide_secrets = hide_secret_settings,
     .usage = "parameter value [parameter value ...]", .summary = "Changes settings: all of them, or none."},
    {.name = "rewrite", .run = config_rewrite, .arity = 2, .flags = kConfigures,
     .summary = "Writes the settings in force to the config file."},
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

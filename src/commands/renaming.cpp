#include "septet/commands/renaming.h"

#include <algorithm>

#include "septet/config/setting.h"

namespace septet {
namespace {

// A hardened redis.conf may name these, and nothing is left open if Septet lacks one. Any other unknown
// name is taken for a misspelling, which would leave the intended command open.
constexpr Bytes kCommandsThatMayBeAbsent[] = {
    "asking",    "cluster",  "debug",     "eval",   "eval_ro", "evalsha", "evalsha_ro", "failover",
    "fcall",     "fcall_ro", "function",  "module", "pfdebug", "psync",   "pfselftest", "readonly",
    "readwrite", "replconf", "replicaof", "script", "slaveof", "sync",    "lolwut",     "restore-asking"};

}  // namespace

void rename_commands(CommandTable& table, const Settings& settings) {
  for (const ConfigLine& line : settings.renamed_commands) {
    const std::string old_name = to_lower(line[0]);
    const CommandEntry* command = table.find(old_name);
    if (command == nullptr) {
      if (std::count(std::begin(kCommandsThatMayBeAbsent), std::end(kCommandsThatMayBeAbsent), old_name) == 0) {
        throw SettingError(fmt::format("rename-command: there is no command {}", quote(line[0])));
      }
      log::warning("Ignoring rename-command {}: Septet has no such command", old_name);
      continue;
    }
    if (const CommandEntry* holder = table.find(line[1]); holder != nullptr && holder != command) {
      throw SettingError(fmt::format("rename-command: the new name of {} is taken", command->name));
    }
    table.rename(*command, line[1]);
  }
}

}  // namespace septet

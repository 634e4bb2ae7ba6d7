#include "septet/dispatch/renaming.h"

#include "septet/config/setting.h"
#include "septet/dispatch/absent_commands.h"

namespace septet {

void rename_commands(CommandTable& table, const Settings& settings) {
  for (const ConfigLine& line : settings.renamed_commands) {
    const std::string old_name = to_lower(line[0]);
    const CommandEntry* command = table.find(old_name);
    if (command == nullptr) {
      if (!may_be_absent(old_name)) {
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

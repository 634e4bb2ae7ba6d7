#pragma once

#include "septet/commands/command_table.h"
#include "septet/config/settings.h"

namespace septet {

// Applies the `rename-command` lines in order. Throws SettingError.
void rename_commands(CommandTable& table, const Settings& settings);

}  // namespace septet

#pragma once

#include "septet/config/settings.h"
#include "septet/dispatch/command_table.h"

namespace septet {

// Applies the `rename-command` lines in order. Throws SettingError.
void rename_commands(CommandTable& table, const Settings& settings);

}  // namespace septet

#pragma once

#include "septet/config/settings.h"
#include "septet/dispatch/command_table.h"

namespace septet {

// Every command, under the name that rename-command gives it. Each file of commands defines one function that returns
// its CommandFamily, and families.cpp lists those. Throws SettingError.
CommandTable make_command_table(const Settings& settings);

}  // namespace septet

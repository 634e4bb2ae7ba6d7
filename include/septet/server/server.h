#pragma once

#include "septet/config/config.h"

namespace septet {

// Serves until SHUTDOWN, SIGTERM or SIGINT, and then ends the process.
// Throws SettingError if it cannot start.
[[noreturn]] void run_server(Config& config);

}  // namespace septet

#pragma once

#include "septet/config/config.h"

namespace septet {

// Edits the config file so that loading it gives the settings in force. It touches only the lines of
// settings that differ, and no included file. Throws std::runtime_error, and leaves the file as it was.
void rewrite_config_file(const Config& config);

}  // namespace septet

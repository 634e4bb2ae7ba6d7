#pragma once

#include <string>

#include "septet/config/setting.h"

namespace septet {

// Applies each line of a file in redis.conf's format. A SettingError names the file, the line and the cause.
void read_config_file(const std::string& path, Settings& settings);

// Applies a setting's name and its words, from a line or from flags. A SettingError names the setting.
void apply_setting(Bytes name, std::span<const std::string> words, Settings& settings);

}  // namespace septet

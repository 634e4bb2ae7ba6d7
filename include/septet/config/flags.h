#pragma once

#include <span>
#include <string>
#include <vector>

#include "septet/config/settings.h"

namespace septet {

struct CommandLine {
  std::vector<ConfigLine> settings;  // each is a name and its words
  std::vector<std::string> rest;     // the config file, -, --help and --version
};

// Redis's grammar: `--name` takes the next argument whatever it looks like, and then all those that do not
// start with `--`. `--name=value` and "--name value" in one argument do the same. Throws SettingError.
CommandLine split_command_line(std::span<const std::string> arguments);

}  // namespace septet

#pragma once

#include <string>

#include "septet/config/setting.h"

namespace septet {

// Both tables, without the foreign rows whose place has been taken.
std::span<const Setting* const> known_settings();

// The error for a name that find_setting does not know. It offers the nearest known one.
std::string describe_unknown_setting(Bytes name);

// Logs the values that were skipped, and that the settings in `settings.ignored` have no effect: one warning for each
// reason, with their names.
void warn_of_ignored(const Settings& settings);

}  // namespace septet

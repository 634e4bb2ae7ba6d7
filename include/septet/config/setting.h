#pragma once

#include <functional>
#include <span>
#include <stdexcept>
#include <string>

#include "septet/config/settings.h"

namespace septet {

// A value that a setting cannot take. The text gives the cause; whoever catches it adds the name and place.
class SettingError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A value that asks for something Septet lacks. It stops the start, unless a later line or flag overrides it.
class UnsupportedValue : public SettingError {
 public:
  using SettingError::SettingError;
};

// How a setting's text becomes its field in Settings, and back.
struct SettingCodec {
  std::function<void(Settings&, Bytes text)> parse;  // throws SettingError
  std::function<std::string(const Settings&)> format;
  // Optional, for a directive whose words may hold spaces: takes one line of a file, in place of `parse`.
  std::function<void(Settings&, const ConfigLine&)> parse_line;
  // Optional, for a directive that takes several lines: what CONFIG REWRITE writes, in place of `format`.
  std::function<std::vector<ConfigLine>(const Settings&)> format_lines;
};

enum SettingFlag : uint32_t {
  kAtStartOnly = 1 << 0,
  kManyWords = 1 << 1,  // its text is several words, joined by spaces
  kSecret = 1 << 2,
  kNamesFile = 1 << 3,      // CONFIG SET needs enable-protected-configs
  kAccumulates = 1 << 4,    // its first line replaces the default, later ones add words, and "" starts again
  kFileOnly = 1 << 5,       // a directive for files and flags, which CONFIG GET and CONFIG SET do not know
  kHidden = 1 << 6,         // CONFIG GET gives it by name only, not for a pattern
  kIgnored = 1 << 7,        // has no effect here, and `help` says why
  kBadValueWarns = 1 << 8,  // in a file or a flag, a value that it cannot have is skipped with a warning
};

struct Setting {
  Bytes name;
  Bytes alias;  // an older name of Redis's
  uint32_t flags = 0;
  SettingCodec codec;
  Bytes help;
  Bytes group;  // the heading above its row
};

// The one table of settings: the config file, the flags, --help and CONFIG all come from it.
std::span<const Setting> all_settings();

// The settings of Redis and Valkey that Septet lacks. Each is either kIgnored, or takes only the value
// that turns it off. A row of the same name in all_settings() takes its place.
std::span<const Setting> foreign_settings();

// From either table, by name or alias, in any letter case. Null if there is none.
const Setting* find_setting(Bytes name);

}  // namespace septet

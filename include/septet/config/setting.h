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

// How a setting's text becomes its field in Settings, and back.
struct SettingCodec {
  std::function<void(Settings&, Bytes text)> parse;  // throws SettingError
  std::function<std::string(const Settings&)> format;
};

enum SettingFlag : uint32_t {
  kAtStartOnly = 1 << 0,
  kManyWords = 1 << 1,  // its text is several words, joined by spaces
  kSecret = 1 << 2,
};

struct Setting {
  Bytes name;
  Bytes alias;  // an older name of Redis's
  uint32_t flags = 0;
  SettingCodec codec;
  Bytes help;
};

// The one table of settings: the config file, the flags, --help and CONFIG all come from it.
std::span<const Setting> all_settings();

// By name or alias, in any letter case. Null if there is none.
const Setting* find_setting(Bytes name);

}  // namespace septet

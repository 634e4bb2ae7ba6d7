#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "septet/scripting/lua.h"

namespace septet {

// The bits follow kScriptFlagNames.
enum ScriptFlag : uint8_t {
  kNoWrites = 1 << 0,
  kAllowOom = 1 << 1,
  kAllowStale = 1 << 2,
  kNoCluster = 1 << 3,
  kAllowCrossSlotKeys = 1 << 4,
  kUndeclared = 1 << 5,  // has no shebang, so each of its commands is judged when it comes
};

constexpr std::array<Bytes, 5> kScriptFlagNames = {"no-writes", "allow-oom", "allow-stale", "no-cluster",
                                                   "allow-cross-slot-keys"};

// 0 if there is no such flag.
uint8_t find_script_flag(Bytes name);

// The flags that a command has when it runs a script with these.
uint64_t command_flags_for(uint8_t script_flags, uint64_t command_flags);

// Something to run: an EVAL script, or a function.
struct Script {
  std::string name;  // the SHA-1 of a script
  uint8_t flags = 0;
  bool is_function = false;
  lua::Reference code;
};

// A first line that starts with #!.
struct Shebang {
  std::vector<std::string> words;  // the first has the #!
  Bytes code;                      // from the line break on, so that lines keep their numbers
};

// Nothing if the line does not end, or its quotes do not.
std::optional<Shebang> parse_shebang(Bytes source);

constexpr size_t kShaDigits = 40;

// In lower case.
std::string sha1_hex(Bytes text);

}  // namespace septet

#pragma once

#include "septet/base/bytes.h"

namespace septet {

struct Scripts;

// What the commands layer knows of the scripting layer above it.
struct ScriptState {
  // While a script is busy the loop runs inside it, so nothing may touch the data or the script's client.
  bool is_busy() const { return !busy_error.empty(); }

  Bytes busy_error;
  size_t heap_bytes = 0;  // of Lua
  Scripts* scripts = nullptr;
};

}  // namespace septet

#pragma once

#include <memory>
#include <span>

#include "septet/dispatch/command.h"
#include "septet/dispatch/services.h"

namespace septet {

struct Scripts;

// Lua scripts and functions. Give families() to the engine, and keep one of these beside it.
class Scripting {
 public:
  static std::span<const CommandFamily> families();

  explicit Scripting(Services& services);
  ~Scripting();

 private:
  std::unique_ptr<Scripts> scripts_;
};

}  // namespace septet

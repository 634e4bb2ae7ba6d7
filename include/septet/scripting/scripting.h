#pragma once

#include "septet/persistence/snapshot/function_storage.h"
#include "septet/scripting/function_store.h"
#include "septet/scripting/runner.h"
#include "septet/scripting/script_cache.h"

namespace septet {

// Lua: the cached scripts, the libraries of functions, and what runs them.
class Scripting final : public FunctionStorage {
 public:
  explicit Scripting(ScriptRunner::Parts parts)
      : runner(parts), cache(runner, heap_bytes_, parts.stats.evicted_scripts), functions(runner, heap_bytes_) {}

  // Of both virtual machines.
  size_t heap_bytes() const { return heap_bytes_; }

  std::vector<std::string> list_libraries() const override;
  void load_library(Bytes code) override;
  void clear_libraries() override { functions.clear(); }

 private:
  size_t heap_bytes_ = 0;

 public:
  ScriptRunner runner;
  ScriptCache cache;
  FunctionStore functions;
};

}  // namespace septet

#pragma once

#include "septet/dispatch/script_state.h"
#include "septet/scripting/function_store.h"
#include "septet/scripting/runner.h"
#include "septet/scripting/script_cache.h"
#include "septet/stats/server_stats.h"

namespace septet {

// What this layer's commands work on.
struct Scripts {
  explicit Scripts(Services& services)
      : runner(services),
        cache(runner, services.script.heap_bytes, services.stats.evicted_scripts),
        functions(runner, services.script.heap_bytes) {}

  static Scripts& of(const Services& services) { return *services.script.scripts; }

  ScriptRunner runner;
  ScriptCache cache;
  FunctionStore functions;
};

// EVAL, FCALL and their kin show themselves to monitors, ahead of the commands that they call.
constexpr uint64_t kRunsScript = kNoScript | kStale | kSkipMonitor;

CommandFamily eval_commands();
CommandFamily function_commands();

}  // namespace septet

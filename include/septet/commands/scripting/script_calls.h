#pragma once

#include "septet/dispatch/call.h"
#include "septet/dispatch/command.h"
#include "septet/scripting/scripting.h"

// What EVAL, FCALL and their kin have in common.
namespace septet {

// They show themselves to monitors, ahead of the commands that they call.
constexpr uint64_t kRunsScript = kNoScript | kStale | kSkipMonitor;

// Takes numkeys, and that many keys.
Words next_script_keys(Call& call, Bytes not_a_number);
// Runs the script with the arguments that are left in `call`, and replies. Refuses one that may not run here.
void run_script(Call& call, LuaVm& vm, const Script& script, Words keys);

}  // namespace septet

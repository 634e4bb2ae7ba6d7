#pragma once

namespace septet {

struct Call;

// Sends the command, without its secrets, to the clients that have run MONITOR.
void show_to_monitors(const Call& call);
// For a command that runs a script: before the script, so that it comes ahead of what that calls.
void show_script_to_monitors(const Call& call);

}  // namespace septet

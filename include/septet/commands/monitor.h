#pragma once

namespace septet {

struct Call;

// Sends the command, without its secrets, to the clients that have run MONITOR.
void show_to_monitors(const Call& call);

}  // namespace septet

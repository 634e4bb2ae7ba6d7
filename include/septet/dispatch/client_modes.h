#pragma once

#include <optional>
#include <string>

#include "septet/dispatch/call.h"
#include "septet/dispatch/services.h"

// What a client's modes add to a request: subscriptions, MONITOR, and CLIENT's REPLY, NO-TOUCH, TRACKING
// and PAUSE. The dispatcher calls these only for a client whose flags ask for them.
namespace septet {

// For Client::kHasModes: around all that a request does, be it refused, queued, postponed or run.
void enter_modes(Services& services, Client& client);
void leave_modes(Services& services, Client& client);
// The same as enter_modes, for a blocked request that runs again.
void reenter_modes(Services& services, Client& client);

// Why the client's mode rules the command out, if it does.
std::optional<std::string> find_mode_objection(const Client& client, const CommandEntry& command);

// The command's flags; for EXEC those of its transaction, and for a script those that it declares.
uint64_t request_flags(const Services& services, const Client& client, const CommandEntry& command, Words words);

// For Client::kUnderPause. True if the request has been postponed.
bool postpone_if_paused(Services& services, Client& client, const CommandEntry& command, Words words);

// For Client::kObserved: after each command that it ran, and the first time that a blocking one waits.
void observe_command(const Call& call);

}  // namespace septet

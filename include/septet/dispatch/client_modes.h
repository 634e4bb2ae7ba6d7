#pragma once

#include "septet/dispatch/call.h"
#include "septet/keyspace/usage.h"
#include "septet/session/clients.h"
#include "septet/session/tracking.h"

namespace septet {

// What CLIENT's REPLY, NO-TOUCH and TRACKING add to a request, for a client that has one of Client::kHasModes.
class ClientModes {
 public:
  ClientModes(Clients& clients, Tracking& tracking, Usage& usage)
      : clients_(clients), tracking_(tracking), usage_(usage) {}

  // These go around all that a request does, whether it is rejected, queued, postponed or run.
  void enter(Client& client);
  void leave(Client& client);
  // Takes the place of enter() for a blocked request that runs again.
  void reenter(Client& client);

 private:
  Clients& clients_;
  Tracking& tracking_;
  Usage& usage_;
};

// For Client::kObserved: after each command that it ran, and the first time that a blocking one waits.
void observe_command(const Call& call);
// For a command that runs a script: before the script, so that monitors see it ahead of what that calls.
void show_script_to_monitors(const Call& call);

}  // namespace septet

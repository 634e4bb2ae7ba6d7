#pragma once

#include <string>

#include "septet/base/clock.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/client.h"
#include "septet/session/pubsub.h"
#include "septet/session/tracking.h"
#include "septet/session/watches.h"

namespace septet {

// Writes a client's line for CLIENT LIST and ACL LOG.
class ClientDescriber {
 public:
  struct Parts {
    const Clock& clock;
    Watches& watches;
    BlockedClients& blocked;
    PubSub& pubsub;
    Tracking& tracking;
  };

  explicit ClientDescriber(Parts parts) : parts_(parts) {}

  // Without the line break.
  std::string describe(const Client& client, Bytes user_name) const;

 private:
  std::string flag_letters(const Client& client) const;

  Parts parts_;
};

}  // namespace septet

#pragma once

#include <memory>

#include "septet/dispatch/command.h"
#include "septet/dispatch/services.h"
#include "septet/replication/dialer.h"

namespace septet {

class Node;

// Redis's replication protocol, in both roles. Give family() to the engine, and keep one of these beside it
// for as long as it has clients or loads a snapshot. It starts once Persistence::load_at_start is done.
class Replication {
 public:
  static CommandFamily family();

  Replication(Services& services, Dialer& dialer);
  ~Replication();

 private:
  std::unique_ptr<Node> node_;
};

}  // namespace septet

#pragma once

#include <map>

#include "septet/session/client.h"

namespace septet {

// Clients whose next request cannot run yet. The request stays in the client's input, with all that
// follows it, and is later dispatched afresh: so it must have changed nothing and written no reply.
class PostponedClients {
 public:
  enum class Wait {
    kBrief,     // the request runs even if the client has stopped sending by then
    kOpenEnded  // a client that hangs up has given up, and its request is dropped
  };

  // Call while the request is being dispatched. `cause` is the address of whatever is in the way.
  void postpone(Client& client, const void* cause, Wait wait);
  // Lets the clients that wait for `cause` try again, in the order in which they came.
  void resume(const void* cause);
  void forget(Client& client);

  size_t size() const { return waiting_.size(); }

 private:
  struct Waiter {
    Client* client;
    const void* cause;
  };

  std::map<uint64_t, Waiter> waiting_;  // by Client::place_in_line
  uint64_t last_place_ = 0;
};

}  // namespace septet

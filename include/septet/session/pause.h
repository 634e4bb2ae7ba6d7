#pragma once

#include <algorithm>

#include "septet/keyspace/keyspace.h"
#include "septet/session/clients.h"
#include "septet/session/postponed_clients.h"

namespace septet {

// CLIENT PAUSE. While it lasts the data does not change: nothing expires, and nothing is evicted.
class Pause {
 public:
  enum class Scope { kNone, kWrites, kAll };

  Pause(Keyspace& keyspace, Clients& clients, PostponedClients& postponed)
      : keyspace_(keyspace), clients_(clients), postponed_(postponed) {}

  // Never shortens or narrows a pause that is in force.
  void extend(Scope scope, Millis until);
  void end();
  void end_if_over(Millis now) {
    if (deadline_ < now) end();
  }

  // Pauses writes until as many calls with false, whatever CLIENT PAUSE and UNPAUSE do. For a failover or a shutdown.
  void pin(bool on);
  bool is_pinned() const { return pins_ != 0; }

  Scope scope() const { return is_pinned() ? std::max(scope_, Scope::kWrites) : scope_; }
  // Of CLIENT PAUSE. kNever while there is none.
  Millis deadline() const { return deadline_; }
  Millis time_left(Millis now) const { return scope_ == Scope::kNone ? 0 : std::max<Millis>(deadline_ - now, 0); }
  // As INFO spells it.
  Bytes scope_name() const { return scope() == Scope::kNone ? "none" : scope() == Scope::kWrites ? "write" : "all"; }

  // Postpones the client's request until the pause ends.
  void hold(Client& client) { postponed_.postpone(client, this, PostponedClients::Wait::kOpenEnded); }

 private:
  void set(Scope scope, Millis deadline);

  Keyspace& keyspace_;
  Clients& clients_;
  PostponedClients& postponed_;
  Scope scope_ = Scope::kNone;
  Millis deadline_ = kNever;
  int pins_ = 0;
};

}  // namespace septet

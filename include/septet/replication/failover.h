#pragma once

#include "septet/replication/primary_link.h"

namespace septet {

// Has this server follow `primary`, or nobody. The setting is what decides the role.
void name_primary(Config& config, std::optional<ServerAddress> primary);

// FAILOVER: pauses writes until a replica has them all, and then swaps roles with it.
class Failover {
 public:
  enum class State { kNone, kWaitsForReplica, kHandsOver };

  struct Plan {
    std::optional<ServerAddress> target;  // or else the first to catch up
    Millis deadline = kNever;
    bool is_forced = false;  // at the deadline it hands over to the target regardless
  };

  struct Parts {
    const Clock& clock;
    Config& config;
    Pause& pause;
    const History& history;
    const Replicas& replicas;
    NextWork& next_work;
  };

  explicit Failover(Parts parts) : parts_(parts) {}

  State state() const { return state_; }
  // As INFO spells it.
  Bytes state_name() const;

  void begin(Plan plan);
  void abort(Bytes cause);
  // Call between commands, whenever replicas or the link may have moved. It may replace the link.
  void review(const PrimaryLink* link);

 private:
  const Replica* find_heir() const;
  void hand_over(const ServerAddress& heir);
  void end();

  Parts parts_;
  State state_ = State::kNone;
  Plan plan_;
};

}  // namespace septet

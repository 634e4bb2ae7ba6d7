#pragma once

#include "septet/config/snapshot_settings.h"
#include "septet/replication/replicas.h"

namespace septet {

// A shutdown that waits, with writes paused, until the replicas have them all or shutdown-timeout is over.
class PendingStop {
 public:
  PendingStop(Services& services, const Replicas& replicas) : services_(services), replicas_(replicas) {}

  // False if there is nothing to wait for.
  bool begin(const ShutdownOptions& options);
  bool is_active() const { return options_.has_value(); }
  void abort();
  // Call between commands, whenever replicas may have moved.
  void review();

 private:
  bool is_any_behind() const;

  Services& services_;
  const Replicas& replicas_;
  std::optional<ShutdownOptions> options_;
  Millis deadline_ = 0;
};

}  // namespace septet

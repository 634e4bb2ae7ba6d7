#pragma once

#include "septet/config/snapshot_settings.h"
#include "septet/dispatch/host.h"
#include "septet/durability/persistence.h"
#include "septet/replication/replicas.h"

namespace septet {

// A shutdown that waits, with writes paused, until the replicas have them all or shutdown-timeout is over.
class PendingStop {
 public:
  struct Parts {
    const Clock& clock;
    const Settings& settings;
    Host& host;
    Pause& pause;
    const BusyScript& busy_script;
    Persistence& persistence;
    const History& history;
    const Replicas& replicas;
    NextWork& next_work;
  };

  explicit PendingStop(Parts parts) : parts_(parts) {}

  // False if there is nothing to wait for. Otherwise the server stops by itself, unless is_active() ends.
  bool begin(const ShutdownOptions& options);
  bool is_active() const { return options_.has_value(); }
  void abort();
  // Call between commands, whenever replicas may have moved.
  void review();

 private:
  bool is_any_behind() const;

  Parts parts_;
  std::optional<ShutdownOptions> options_;
  Millis deadline_ = 0;
};

}  // namespace septet

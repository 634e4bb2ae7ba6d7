#include "septet/replication/pending_stop.h"

#include "septet/config/config.h"
#include "septet/dispatch/host.h"
#include "septet/dispatch/script_state.h"
#include "septet/durability/persistence.h"
#include "septet/session/pause.h"

namespace septet {

bool PendingStop::begin(const ShutdownOptions& options) {
  const int64_t seconds = services_.config.settings().replication.shutdown_seconds;
  if (options.now || seconds == 0 || services_.script.is_busy() || !is_any_behind()) return false;
  if (!is_active()) {
    log::notice("Waiting for replicas to catch up");
    deadline_ = services_.clock.now() + seconds * 1000;
    services_.pause.pin(true);
  }
  options_ = options;
  return true;
}

void PendingStop::abort() {
  log::notice("The shutdown is aborted");
  options_.reset();
  services_.pause.pin(false);
  services_.replication.next_work = 0;
}

void PendingStop::review() {
  if (!is_active() || (is_any_behind() && services_.clock.now() < deadline_)) return;
  if (is_any_behind()) log::warning("Some replica still lacks the last writes");
  services_.persistence.prepare_to_stop(*options_) ? services_.host.shut_down() : abort();
}

bool PendingStop::is_any_behind() const {
  return std::any_of(replicas_.all().begin(), replicas_.all().end(), [&](const Replica& replica) {
    return replica.is_online() && replica.wishes().speaks_psync && replica.confirmed() < services_.replication.offset;
  });
}

}  // namespace septet

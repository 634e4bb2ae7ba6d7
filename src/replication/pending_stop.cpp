#include "septet/replication/pending_stop.h"

namespace septet {

bool PendingStop::begin(const ShutdownOptions& options) {
  const int64_t seconds = parts_.settings.replication.shutdown_seconds;
  if (options.now || seconds == 0 || parts_.busy_script.is_active() || !is_any_behind()) return false;
  if (!is_active()) {
    log::notice("Waiting for replicas to catch up");
    deadline_ = parts_.clock.now() + seconds * 1000;
    parts_.pause.pin(true);
  }
  options_ = options;
  return true;
}

void PendingStop::abort() {
  log::notice("The shutdown is aborted");
  options_.reset();
  parts_.pause.pin(false);
  parts_.next_work.request_now();
}

void PendingStop::review() {
  if (!is_active() || (is_any_behind() && parts_.clock.now() < deadline_)) return;
  if (is_any_behind()) log::warning("Some replica still lacks the last writes");
  if (!parts_.persistence.prepare_to_stop(*options_)) return abort();
  parts_.host.shut_down();
}

bool PendingStop::is_any_behind() const {
  return std::any_of(parts_.replicas.all().begin(), parts_.replicas.all().end(), [&](const Replica& replica) {
    return replica.is_online() && replica.options().speaks_psync && replica.confirmed() < parts_.history.offset();
  });
}

}  // namespace septet

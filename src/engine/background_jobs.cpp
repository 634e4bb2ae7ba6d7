#include "septet/engine/background_jobs.h"

#include <algorithm>

namespace septet {

Millis BackgroundJobs::next_work() const {
  Millis next = kNever;
  for (const BackgroundJob& job : jobs_) {
    if (job.next_work) next = std::min(next, job.next_work());
  }
  return next;
}

void BackgroundJobs::work(Budget& budget) {
  for (const BackgroundJob& job : jobs_) {
    if (!job.work) continue;
    if (job.latency_event.empty()) {
      job.work(budget);
    } else {
      latency_.time(job.latency_event, [&] { job.work(budget); });
    }
  }
}

void BackgroundJobs::tick() {
  for (const BackgroundJob& job : jobs_) {
    if (job.tick) job.tick();
  }
}

}  // namespace septet

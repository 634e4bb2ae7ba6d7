#pragma once

#include <functional>
#include <vector>

#include "septet/base/budget.h"
#include "septet/keyspace/common.h"
#include "septet/stats/latency_monitor.h"

namespace septet {

// Work that the loop does between commands. Any of its functions may be missing.
struct BackgroundJob {
  Bytes latency_event;                // what LATENCY calls a slow slice of it, if anything
  std::function<Millis()> next_work;  // it wants a slice once the clock is past this
  std::function<void(Budget&)> work;  // in each slice, whichever job has asked for that
  std::function<void()> tick;         // ten times a second
};

// The jobs, in the order in which they share a slice.
class BackgroundJobs {
 public:
  explicit BackgroundJobs(LatencyMonitor& latency) : latency_(latency) {}

  void add(BackgroundJob job) { jobs_.push_back(std::move(job)); }

  Millis next_work() const;
  void work(Budget& budget);
  void tick();

 private:
  LatencyMonitor& latency_;
  std::vector<BackgroundJob> jobs_;
};

}  // namespace septet

#pragma once

#include <deque>
#include <map>
#include <string>

#include "septet/base/bytes.h"
#include "septet/base/clock.h"
#include "septet/config/config.h"
#include "septet/stats/measures.h"

namespace septet {

// Events that held up the loop for latency-monitor-threshold or longer: the worst of each second.
class LatencyMonitor {
 public:
  struct Spike {
    int64_t unix_seconds;
    Millis duration;
  };

  struct History {
    std::deque<Spike> spikes;  // the latest, oldest first; never empty
    Millis longest = 0;        // of all, also those that were dropped
  };

  using Events = std::map<std::string, History, std::less<>>;

  LatencyMonitor(const Clock& clock, const Config& config) : clock_(clock), config_(config) {}

  // Ignores an event under the threshold.
  void record(Bytes event, int64_t micros);

  // Runs one step of background work as an event.
  template <typename Step>
  void time(Bytes event, Step step) {
    const uint64_t started = read_ticks();
    step();
    record(event, ticks_to_micros(read_ticks() - started));
  }

  Events& events() { return events_; }

 private:
  const Clock& clock_;
  const Config& config_;
  Events events_;
};

}  // namespace septet

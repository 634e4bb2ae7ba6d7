#include "septet/stats/latency_monitor.h"

#include <algorithm>

#include "septet/config/config.h"

namespace septet {

void LatencyMonitor::record(Bytes event, int64_t micros) {
  constexpr size_t kMostSpikes = 160;
  const Millis threshold = config_.settings().latency.monitor_millis;
  const Millis duration = micros / 1000;
  if (threshold == 0 || duration < threshold) return;

  const int64_t second = clock_.read_micros() / 1'000'000;
  History& history = events_[std::string(event)];
  history.longest = std::max(history.longest, duration);
  if (history.spikes.empty() || history.spikes.back().unix_seconds != second) history.spikes.push_back({second, 0});
  history.spikes.back().duration = std::max(history.spikes.back().duration, duration);
  if (history.spikes.size() > kMostSpikes) history.spikes.pop_front();
}

}  // namespace septet

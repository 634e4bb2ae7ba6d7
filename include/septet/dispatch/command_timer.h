#pragma once

#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"
#include "septet/stats/latency_monitor.h"
#include "septet/stats/slow_log.h"

namespace septet {

// Hands each command's duration to its histogram, and a slow one's to SLOWLOG and LATENCY.
class CommandTimer {
 public:
  CommandTimer(Config& config, const CommandTable& commands, SlowLog& slow_log, LatencyMonitor& latency);

  // True if the command was slow, so that logging it has taken time too.
  bool record(const Call& call, uint64_t ticks) const {
    if (is_tracking_) call.command.stats.histogram.add(ticks);
    if (ticks < slow_ticks_) [[likely]] {
      return false;
    }
    record_slow(call, ticks);
    return true;
  }

 private:
  void follow(const Config& config);
  void record_slow(const Call& call, uint64_t ticks) const;

  const CommandTable& commands_;
  SlowLog& slow_log_;
  LatencyMonitor& latency_;
  uint64_t slow_ticks_ = UINT64_MAX;  // the lower of the two thresholds
  bool is_tracking_ = false;
};

}  // namespace septet

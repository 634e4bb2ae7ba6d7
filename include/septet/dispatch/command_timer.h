#pragma once

#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/services.h"

namespace septet {

// Hands each command's duration to its histogram, and a slow one's to SLOWLOG and LATENCY.
class CommandTimer {
 public:
  explicit CommandTimer(Config& config);

  void record(const Call& call, uint64_t ticks) const {
    if (is_tracking_) call.command.stats.histogram.add(ticks);
    if (ticks >= slow_ticks_) [[unlikely]]
      record_slow(call, ticks);
  }

 private:
  void follow(const Config& config);
  static void record_slow(const Call& call, uint64_t ticks);

  uint64_t slow_ticks_ = UINT64_MAX;  // the lower of the two thresholds
  bool is_tracking_ = false;
};

}  // namespace septet

#include "septet/dispatch/command_timer.h"

#include "septet/config/config.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/stats/latency_monitor.h"
#include "septet/stats/slow_log.h"

namespace septet {

CommandTimer::CommandTimer(Config& config) {
  follow(config);
  config.on_change([this, &config](const Settings& /*before*/) { follow(config); });
}

void CommandTimer::follow(const Config& config) {
  const LatencySettings& settings = config.settings().latency;
  constexpr double kNeverSlow = 0x1p63;
  const double logged = settings.slow_micros >= 0 ? static_cast<double>(settings.slow_micros) : kNeverSlow;
  const double monitored =
      settings.monitor_millis > 0 ? 1000 * static_cast<double>(settings.monitor_millis) : kNeverSlow;
  slow_ticks_ = static_cast<uint64_t>(std::min(std::min(logged, monitored) * ticks_per_microsecond(), kNeverSlow));
  is_tracking_ = settings.tracking;
}

void CommandTimer::record_slow(const Call& call, uint64_t ticks) {
  const int64_t micros = ticks_to_micros(ticks);
  call.server.latency.record((call.command.flags & kFast) != 0 ? "fast-command" : "command", micros);
  if ((call.command.flags & kSkipSlowlog) == 0) call.server.slow_log.record(call, micros);
  // Logging is no part of the next command's time.
  call.server.dispatcher.start_timing();
}

}  // namespace septet

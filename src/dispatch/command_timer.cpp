#include "septet/dispatch/command_timer.h"

#include "septet/config/config.h"
#include "septet/dispatch/redaction.h"

namespace septet {
namespace {

std::vector<std::string> shorten_request(const CommandTable& table, Words words) {
  constexpr size_t kMostWords = 32;
  constexpr size_t kLongestWord = 128;
  const size_t kept = words.size() > kMostWords ? kMostWords - 1 : words.size();
  std::vector<std::string> shown;
  // Only earlier words make a word secret, so the rest need not be looked at.
  for (const Bytes word : redact(table, words.first(kept))) {
    shown.emplace_back(word.substr(0, kLongestWord));
    if (word.size() > kLongestWord) shown.back() += fmt::format("... ({} more bytes)", word.size() - kLongestWord);
  }
  if (kept < words.size()) shown.push_back(fmt::format("... ({} more arguments)", words.size() - kept));
  return shown;
}

}  // namespace

CommandTimer::CommandTimer(Config& config, const CommandTable& commands, SlowLog& slow_log, LatencyMonitor& latency)
    : commands_(commands), slow_log_(slow_log), latency_(latency) {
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

[[gnu::noinline]] void CommandTimer::record_slow(const Call& call, uint64_t ticks) const {
  const int64_t micros = ticks_to_micros(ticks);
  latency_.record((call.command.flags & kFast) != 0 ? "fast-command" : "command", micros);
  if ((call.command.flags & kSkipSlowlog) == 0 && slow_log_.is_slow(micros)) {
    slow_log_.add(call.client, shorten_request(commands_, call.args.words()), micros);
  }
}

}  // namespace septet

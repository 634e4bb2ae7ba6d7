#include "septet/stats/slow_log.h"

#include "septet/config/config.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/redaction.h"
#include "septet/dispatch/services.h"
#include "septet/session/client.h"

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

void SlowLog::record(const Call& call, int64_t micros) {
  const int64_t threshold = config_.settings().latency.slow_micros;
  if (threshold < 0 || micros < threshold) return;
  entries_.push_front({next_id_++, clock_.now() / 1000, micros,
                       shorten_request(call.server.commands, call.args.words()), call.client.peer.address,
                       call.client.name});
  trim();
}

const std::deque<SlowLog::Entry>& SlowLog::entries() {
  trim();
  return entries_;
}

void SlowLog::trim() {
  while (entries_.size() > static_cast<size_t>(config_.settings().latency.slow_log_length)) entries_.pop_back();
}

}  // namespace septet

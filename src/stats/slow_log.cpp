#include "septet/stats/slow_log.h"

namespace septet {

bool SlowLog::is_slow(int64_t micros) const {
  const int64_t threshold = config_.settings().latency.slow_micros;
  return threshold >= 0 && micros >= threshold;
}

void SlowLog::add(const Client& client, std::vector<std::string> words, int64_t micros) {
  entries_.push_front({next_id_++, clock_.now() / 1000, micros, std::move(words), client.peer.address, client.name});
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

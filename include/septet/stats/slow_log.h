#pragma once

#include <deque>
#include <string>
#include <vector>

#include "septet/base/clock.h"
#include "septet/config/config.h"
#include "septet/session/client.h"

namespace septet {

// The latest commands that took slowlog-log-slower-than or longer, shortened and without secrets.
class SlowLog {
 public:
  struct Entry {
    int64_t id;
    int64_t unix_seconds;
    int64_t micros;
    std::vector<std::string> words;
    std::string client_address;
    std::string client_name;
  };

  SlowLog(const Clock& clock, const Config& config) : clock_(clock), config_(config) {}

  bool is_slow(int64_t micros) const;
  void add(const Client& client, std::vector<std::string> words, int64_t micros);
  void clear() { entries_.clear(); }

  // Newest first. Drops those that a lowered slowlog-max-len has no room for.
  const std::deque<Entry>& entries();

 private:
  void trim();

  const Clock& clock_;
  const Config& config_;
  std::deque<Entry> entries_;
  int64_t next_id_ = 0;
};

}  // namespace septet

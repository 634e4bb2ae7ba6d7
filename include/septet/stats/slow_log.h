#pragma once

#include <deque>
#include <string>
#include <vector>

#include "septet/dispatch/services.h"
#include "septet/resp/request.h"

namespace septet {

struct Call;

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

  // Ignores a command under the threshold.
  void record(const Call& call, int64_t micros);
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

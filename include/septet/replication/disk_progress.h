#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "septet/dispatch/services.h"

namespace septet {

// How much of its primary's stream a replica has synced to its own AOF, for WAITAOF. The two count their
// bytes differently, so it notes where both stand each time that it is asked.
class DiskProgress {
 public:
  explicit DiskProgress(Services& services) : services_(services) {}

  // Null if none of it is.
  std::optional<uint64_t> synced_offset();

 private:
  struct Note {
    uint64_t in_aof;
    uint64_t in_stream;
  };

  Services& services_;
  std::deque<Note> notes_;
  std::optional<uint64_t> synced_;
};

}  // namespace septet

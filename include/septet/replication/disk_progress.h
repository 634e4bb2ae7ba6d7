#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "septet/persistence/aof/aof.h"
#include "septet/replication/history.h"

namespace septet {

// How much of its primary's stream a replica has synced to its own AOF, for WAITAOF. The two count their
// bytes differently, so it notes where both stand each time that it is asked.
class DiskProgress {
 public:
  DiskProgress(const Aof& aof, const EffectStream& effects, const History& history)
      : aof_(aof), effects_(effects), history_(history) {}

  // Null if none of it is.
  std::optional<uint64_t> synced_offset();

 private:
  struct Note {
    uint64_t in_aof;
    uint64_t in_stream;
  };

  const Aof& aof_;
  const EffectStream& effects_;
  const History& history_;
  std::deque<Note> notes_;
  std::optional<uint64_t> synced_;
};

}  // namespace septet

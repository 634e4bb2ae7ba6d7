#include "septet/replication/disk_progress.h"

#include "septet/dispatch/replication_state.h"
#include "septet/durability/persistence.h"

namespace septet {

std::optional<uint64_t> DiskProgress::synced_offset() {
  constexpr size_t kMostNotes = 256;
  const Aof& aof = services_.persistence.aof;
  if (!aof.is_enabled()) {
    notes_.clear();
    return synced_ = std::nullopt;
  }
  const Note now{services_.effects.offset(), services_.replication.offset};
  if (!notes_.empty() && (notes_.back().in_aof == now.in_aof || notes_.size() == kMostNotes)) notes_.pop_back();
  notes_.push_back(now);
  for (; !notes_.empty() && aof.is_synced(notes_.front().in_aof); notes_.pop_front())
    synced_ = notes_.front().in_stream;
  return synced_;
}

}  // namespace septet

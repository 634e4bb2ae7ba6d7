#include "septet/replication/disk_progress.h"

namespace septet {

std::optional<uint64_t> DiskProgress::synced_offset() {
  constexpr size_t kMostNotes = 256;
  if (!aof_.is_enabled()) {
    notes_.clear();
    return synced_ = std::nullopt;
  }
  const Note now{effects_.offset(), history_.offset()};
  if (!notes_.empty() && (notes_.back().in_aof == now.in_aof || notes_.size() == kMostNotes)) notes_.pop_back();
  notes_.push_back(now);
  for (; !notes_.empty() && aof_.is_synced(notes_.front().in_aof); notes_.pop_front())
    synced_ = notes_.front().in_stream;
  return synced_;
}

}  // namespace septet

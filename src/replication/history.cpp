#include "septet/replication/history.h"

#include "septet/base/random.h"
#include "septet/config/settings.h"

namespace septet {
namespace {

// How much of what slow replicas still need stays in memory, beyond the backlog.
constexpr size_t kMostLagInMemory = 8 * kMiB;

}  // namespace

std::string History::new_id() { return random_hex(StreamPosition::kIdLength); }

void History::trim(uint64_t needed) {
  const auto size = static_cast<uint64_t>(space_.settings.replication.backlog_bytes);
  backlog_->drop_before(std::min(needed, offset() - std::min(offset(), size)));
  backlog_->set_memory_limit(size + kMostLagInMemory);
  backlog_->spill();
  backlog_bytes_ = std::min<size_t>(backlog_->memory_bytes(), size);
}

bool History::can_continue(Bytes id, uint64_t offset) const {
  const bool is_known = id == id_ || (!earlier_id_.empty() && id == earlier_id_ && offset <= branched_at_);
  return is_known && is_kept() && offset >= backlog_->start() && offset <= backlog_->end();
}

void History::restart(std::string id, uint64_t offset) {
  id_ = std::move(id);
  earlier_id_.clear();
  offset_ = offset;
  backlog_bytes_ = 0;
  backlog_.emplace(space_, offset, SIZE_MAX / 2);
}

void History::forget() {
  id_ = new_id();
  earlier_id_.clear();
  offset_ = 0;  // so that Sentinel prefers any other replica
  backlog_bytes_ = 0;
  backlog_.reset();
}

void History::branch(std::string id) {
  earlier_id_ = std::exchange(id_, std::move(id));
  branched_at_ = offset();
}

}  // namespace septet

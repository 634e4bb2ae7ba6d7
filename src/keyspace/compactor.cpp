#include "septet/keyspace/compactor.h"

#include <vector>

#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"

namespace septet {

void Compactor::review() {
  const KeyspaceOptions& options = keyspace_.options();
  rests_until_ = std::min(rests_until_, keyspace_.database(0).now() + rest_);  // the wall clock may have gone back
  const memory::Usage usage = memory::usage();
  // With slices of 0.4 ms: a tenth of the loop's time while over half of the slabs could go, else a fiftieth.
  rest_ = usage.movable_bytes > usage.small_bytes ? 3 : 19;
  if (!options.compaction) is_running_ = false;
  if (is_running_ || !options.compaction || keyspace_.reclaimer().pending() > 0) return;

  if (reviews_to_rest_ > 0) {
    --reviews_to_rest_;
    return;
  }

  const size_t gain = usage.movable_bytes;
  if (gain == 0 || gain < static_cast<size_t>(options.compaction_floor_bytes) ||
      gain * 100 < usage.small_bytes * options.compaction_floor_percent) {
    return;
  }
  is_running_ = true;
  db_index_ = key_cursor_ = element_cursor_ = 0;
  are_keys_done_ = false;
  structures_.clear();
  movable_before_ = gain;
}

void Compactor::run(Budget& budget) {
  const Millis now = keyspace_.database(0).now();
  if (next_work() >= now) return;
  rests_until_ = now + rest_;
  while (is_running_ && !budget.is_spent()) {
    Database& db = keyspace_.database(db_index_);
    if (!structures_.empty()) {
      step_through_structure(db, budget);
    } else if (!are_keys_done_) {
      step_through_keys(db, budget);
    } else if (++db_index_ < keyspace_.database_count()) {
      are_keys_done_ = false;
    } else {
      finish_pass();
    }
  }
}

// Client buffers cannot move, and deletes leave new gaps behind a pass. So each pass in a row that
// gains little is followed by a longer rest.
void Compactor::finish_pass() {
  constexpr int kLongestRest = 64;
  const bool gained_little = memory::usage().movable_bytes > movable_before_ * 3 / 4;
  last_rest_ = gained_little ? std::clamp(last_rest_ * 2, 1, kLongestRest) : 0;
  reviews_to_rest_ = last_rest_;
  is_running_ = false;
}

void Compactor::step_through_keys(Database& db, Budget& budget) {
  constexpr size_t kBatch = 32;
  std::vector<ValkeyObject*> objects;
  objects.reserve(2 * kBatch);
  for (size_t blocks = 0; blocks < kBatch && objects.size() < kBatch && !are_keys_done_; ++blocks) {
    key_cursor_ = db.tables().keys.scan(key_cursor_,
                                        [&](KeyTable::Slot slot) { prefetch_line(objects.emplace_back(slot.get())); });
    are_keys_done_ = key_cursor_ == 0;
  }
  for (ValkeyObject* object : objects) {
    if (object->is_structure()) structures_.emplace_back(object->key());
    if (!object->holds_sparse_slab() || keyspace_.is_unsaved(*object)) continue;
    WriteHandle(db, object->key(), object).compact();
    ++keyspace_.stats().compaction_moves;
    budget.spend(4);
  }
  budget.spend(static_cast<int64_t>(objects.size()) + 1);
}

void Compactor::step_through_structure(Database& db, Budget& budget) {
  const Key key(structures_.front());
  ValkeyObject* object = db.tables().keys.get(key);
  const bool is_there =
      object != nullptr && object->is_structure() && !keyspace_.is_unsaved(*object) && !object->is_frozen();
  element_cursor_ = is_there ? WriteHandle(db, key, object).structure().compact(element_cursor_, budget) : 0;
  if (element_cursor_ == 0) structures_.pop_front();
  budget.spend();
}

}  // namespace septet

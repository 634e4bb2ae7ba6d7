#pragma once

#include <algorithm>

#include "septet/keyspace/key_tables.h"
#include "septet/keyspace/observer.h"
#include "septet/keyspace/reclaimer.h"
#include "septet/keyspace/usage.h"

namespace septet {

class WriteHandle;

constexpr Millis kNever = INT64_MAX;

// How long the slices of some background work have taken.
struct SliceTimes {
  void add(int64_t nanos) {
    last_nanos = nanos;
    longest_nanos = std::max(longest_nanos, nanos);
    total_nanos += nanos;
    ++count;
  }
  int64_t mean_nanos() const { return count == 0 ? 0 : total_nanos / count; }

  int64_t last_nanos = 0;
  int64_t longest_nanos = 0;
  int64_t total_nanos = 0;
  int64_t count = 0;
};

struct KeyspaceStats {
  uint64_t hits = 0;
  uint64_t misses = 0;
  uint64_t expired_keys = 0;
  uint64_t expired_fields = 0;
  uint64_t evicted_keys = 0;
  uint64_t compaction_moves = 0;
  Millis last_expiry_lag = 0;  // from a deadline until background expiry took its key
  Millis longest_expiry_lag = 0;
  SliceTimes field_slices;  // those that expired a field
};

// Takes each object that a running snapshot has yet to save, just before its first change.
class SnapshotSink {
 public:
  // `db` is the database that the object was in at the start. The object may change as soon as this returns.
  virtual void save(int db, const ValkeyObject& object) = 0;

 protected:
  ~SnapshotSink() = default;
};

// What the databases of one keyspace share. For this folder's own use.
struct KeyspaceCommon {
  KeyspaceCommon(const Clock& wall_clock, const KeyspaceOptions& settings)
      : clock(wall_clock), options(settings), usage(wall_clock, settings) {}

  void expect_deadline(Millis deadline) { next_deadline = std::min(next_deadline, deadline); }

  bool is_unsaved(const ValkeyObject& object) const {
    return snapshot != nullptr && object.snapshot_bit() != snapshot_bit;
  }
  void set_saved(ValkeyObject& object) {
    object.set_snapshot_bit(snapshot_bit);
    --unsaved_count;
  }
  void save_before_change(const KeyTables& tables, ValkeyObject& object) {
    if (!is_unsaved(object)) return;
    snapshot->save(tables.saved_as, object);
    set_saved(object);
  }

  const Clock& clock;
  const KeyspaceOptions& options;
  Usage usage;
  Observers observers;
  Reclaimer reclaimer;
  Random random;
  KeyspaceStats stats;
  uint64_t changes = 0;

  Millis next_deadline = kNever;  // no deadline is earlier
  bool active_expiry = true;
  bool deletion_suspended = false;
  bool is_replaying = false;

  SnapshotSink* snapshot = nullptr;
  size_t unsaved_count = 0;
  bool is_snapshot_full = false;
  bool snapshot_bit = false;  // on the objects that no snapshot has yet to save

  WriteHandle* open_handles = nullptr;  // a list, kept only for debug checks
};

}  // namespace septet

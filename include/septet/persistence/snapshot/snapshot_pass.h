#pragma once

#include <deque>
#include <string>
#include <vector>

#include "septet/config/snapshot_settings.h"
#include "septet/keyspace/keyspace.h"
#include "septet/persistence/rdb/rdb_writer.h"
#include "septet/persistence/snapshot/rdb_large_value_writer.h"
#include "septet/persistence/snapshot/snapshots.h"

namespace septet {

// Writes the keyspace as it was at construction, and never blocks a change to it.
//
// A walker saves the keys in scan order. A write to a key that the walker has not reached saves that key first. To
// save a small value is to encode it. To save a large one is to freeze it, and queue it to be written across slices.
// An RDB entry cannot be interrupted, so small entries that come in the middle of a large one wait in the side output.
class SnapshotPass final : SnapshotSink {
 public:
  SnapshotPass(Keyspace& keyspace, const Settings& settings, SnapshotTarget& target,
               const std::vector<std::string>& functions);
  SnapshotPass(const SnapshotPass&) = delete;
  SnapshotPass& operator=(const SnapshotPass&) = delete;
  ~SnapshotPass();

  // One slice. True once every key has been written.
  bool run(Budget& budget);
  // Writes every key now, and blocks while the target is behind.
  void run_to_end();
  // Writes the end of the RDB, once every key has been written.
  void end();
  // The target hears no more. The walker must still visit each key, to leave its snapshot bit right.
  void cancel();

  // Null once cancelled.
  const SnapshotTarget* target() const { return target_; }
  // Whether the last slice ended because the target was behind.
  bool is_stalled() const { return is_stalled_; }
  // Whether writes have made it hold as much as the settings allow. Those that would add to it should then wait.
  bool is_full() const { return is_full_; }
  bool is_half_full() const { return is_half_full_; }
  // The memory that would be free without this pass, apart from the target's and that of flushed databases.
  size_t held_bytes() const;
  uint64_t total_keys() const { return total_keys_; }
  uint64_t saved_keys() const { return saved_keys_; }

 private:
  // Encoded entries, and the database that the last one was in.
  struct Entries {
    explicit Entries(bool compresses) : out(compresses) {}
    void select(int index);

    RdbWriter out;
    int db = -1;
  };

  struct LargeValue {
    size_t record_bytes() const { return sizeof(LargeValue) + head.capacity(); }

    int db;
    Buffer head;  // the entry, up to where `writer` goes on
    RdbLargeValueWriter writer;
  };

  // Where the output stands:  kBetweenEntries -> kInLargeValue -> kSendingSide -> kBetweenEntries
  enum class Stage { kBetweenEntries, kInLargeValue, kSendingSide };

  void save(int db, const ValkeyObject& object) override;
  void write_head(const std::vector<std::string>& functions);
  void write_entry_head(RdbWriter& out, const ValkeyObject& object, rdb::ValueType form);
  void save_object(int db, const ValkeyObject& object);
  void freeze(int db, const ValkeyObject& object);

  bool is_done() const;
  void step(Budget& budget);
  void walk(Budget& budget);
  void write_large_value(Budget& budget);
  void drop_large_value();
  void send_side(Budget& budget);

  void send(Buffer& chunk);
  void make_room(size_t bytes);
  void make_side_room(size_t bytes);
  void review_memory();

  Keyspace& keyspace_;
  const SnapshotSettings& settings_;
  SnapshotTarget* target_;
  const bool has_checksum_;
  const size_t memory_at_start_;
  uint64_t checksum_ = 0;

  Stage stage_ = Stage::kBetweenEntries;
  Entries main_;
  Entries side_;
  std::deque<Buffer> side_chunks_;  // what has filled the side's buffer, oldest first
  size_t side_chunk_bytes_ = 0;

  FrozenTally frozen_;
  std::deque<LargeValue> large_values_;
  size_t large_record_bytes_ = 0;

  size_t db_ = 0;
  uint64_t cursor_ = 0;
  bool is_db_walked_ = false;
  std::vector<ValkeyObject*> batch_;

  bool is_stalled_ = false;
  bool is_full_ = false;
  bool is_half_full_ = false;
  uint64_t total_keys_ = 0;
  uint64_t saved_keys_ = 0;
};

}  // namespace septet

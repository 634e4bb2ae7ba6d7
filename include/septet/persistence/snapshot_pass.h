#pragma once

#include <deque>
#include <optional>

#include "septet/keyspace/keyspace.h"
#include "septet/persistence/rdb_value_writer.h"
#include "septet/persistence/snapshots.h"

namespace septet {

// Writes the keyspace as it was at construction. A walker takes the objects that are owed in scan order,
// and the write handle hands over any that a write reaches sooner. A large value is written across slices,
// and stays owed until it is complete; other entries meanwhile go to a side buffer.
class SnapshotPass final : SnapshotSink {
 public:
  SnapshotPass(Keyspace& keyspace, const Settings& settings, SnapshotTarget& target,
               const std::vector<std::string>& functions);
  SnapshotPass(const SnapshotPass&) = delete;
  SnapshotPass& operator=(const SnapshotPass&) = delete;
  ~SnapshotPass();

  // True once nothing is owed.
  bool run(Budget& budget);
  // Blocks on the target where it must.
  void run_to_end();
  // Writes the RDB's end. Nothing is owed.
  void end();
  // From here on the walker only marks objects.
  void cancel();

  // See Snapshots::should_wait.
  bool should_wait(Database& db, const Key& key);
  // Whether any writer that was told to wait may now go on. Forgets them if so.
  bool take_relief() { return std::exchange(has_relief_, false) && std::exchange(has_waiters_, false); }
  bool has_waiters() const { return has_waiters_; }

  // Null once cancelled.
  const SnapshotTarget* target() const { return target_; }
  // Whether the last slice ended because the target was behind.
  bool is_stalled() const { return is_stalled_; }
  size_t held_bytes() const;
  uint64_t total_keys() const { return total_keys_; }
  uint64_t saved_keys() const { return saved_keys_; }

 private:
  // A run of entries, and the database that its last one was in.
  struct Stream {
    explicit Stream(bool compresses) : out(compresses) {}

    RdbWriter out;
    int db = -1;
  };

  struct LargeValue {
    int db;
    SharedObject object;
    size_t bytes;
    Millis deadline;  // a change copies a shared payload, but sets the deadline in place
  };

  void save(int db, const ValkeyObject& object) override;
  bool save_later(int db, const ValkeyObject& object) override;

  void write_head(const std::vector<std::string>& functions);
  void write_entry_head(Stream& stream, int db, const ValkeyObject& object, Millis deadline);
  void write_entry(int db, const ValkeyObject& object);
  bool is_queued(const ValkeyObject& object) const;
  void walk(Budget& budget);
  void write_large_value(Budget& budget);
  void write_large_value_now();
  void drop_large_value();
  void send(Buffer& chunk);
  void make_room(size_t bytes);
  void wait_while_above(size_t backlog);
  void review_congestion();

  Keyspace& keyspace_;
  SnapshotTarget* target_;
  const bool has_checksum_;
  uint64_t checksum_ = 0;
  Stream main_;
  Stream side_;

  size_t db_ = 0;
  uint64_t cursor_ = 0;
  bool is_db_walked_ = false;
  std::vector<ValkeyObject*> batch_;

  std::deque<LargeValue> large_values_;
  std::optional<RdbValueWriter> large_writer_;  // of the first, once its entry has begun

  bool is_stalled_ = false;
  bool is_congested_ = false;
  bool has_waiters_ = false;
  bool has_relief_ = false;
  uint64_t total_keys_ = 0;
  uint64_t saved_keys_ = 0;
};

}  // namespace septet

#pragma once

#include <memory>
#include <vector>

#include "septet/keyspace/database.h"

namespace septet {

// The databases, and the background work that they share. The clock and the options outlive it.
class Keyspace {
 public:
  Keyspace(const Clock& clock, const KeyspaceOptions& options);

  size_t database_count() const { return databases_.size(); }
  Database& database(size_t index) { return *databases_[index]; }
  const Database& database(size_t index) const { return *databases_[index]; }

  const KeyspaceOptions& options() const { return common_.options; }
  Observers& observers() { return common_.observers; }
  Usage& usage() { return common_.usage; }
  Random& random() { return common_.random; }
  Reclaimer& reclaimer() { return common_.reclaimer; }
  KeyspaceStats& stats() { return common_.stats; }
  // How many changes there have been since the start.
  uint64_t changes() const { return common_.changes; }
  // For what is saved with the keys but is none of them.
  void count_change() { ++common_.changes; }

  // Empties a database at once; its memory comes back in the background.
  void flush(Database& db);
  void flush_all();
  void swap(Database& one, Database& other);

  // Nothing expires before this. kNever while nothing can.
  Millis next_deadline() const {
    const bool is_held = common_.deletion_suspended || common_.is_snapshot_full || common_.is_replaying;
    return common_.active_expiry && !is_held ? common_.next_deadline : kNever;
  }
  void delete_expired(Budget& budget);
  // Call after running some commands. If background work has fallen behind the writers, they pay a
  // share of it, so that no rate of writes can outrun it.
  void keep_up(size_t commands) {
    if (next_deadline() < common_.clock.now() - kToleratedLag || common_.reclaimer.pending() > 0) pay_share(commands);
  }
  // While this is off, only what is asked for by name expires.
  void set_active_expiry(bool on) { common_.active_expiry = on; }
  bool has_active_expiry() const { return common_.active_expiry; }

  // While this is on, expired keys are hidden from reads but stay, and nothing is evicted.
  void suspend_deletion(bool on) { set_suspension(kForPause, on); }
  // Suspends deletion for the time of a load.
  void set_filling(bool on) { set_suspension(kForLoad, on); }
  // Suspends deletion on a replica, whose primary sends the deletions. It may still be told to evict.
  void set_following(bool on, bool evicts) {
    set_suspension(kForPrimary, on && !evicts);
    set_suspension(kOfExpiryAlone, on);
  }
  bool ignores_max_memory() const { return (suspensions_ & kForPrimary) != 0; }
  bool is_eviction_suspended() const { return (suspensions_ & ~kOfExpiryAlone) != 0; }

  // Lives while recorded effects run. They hold every expiry that happened, so to them no deadline has passed.
  class Replay {
   public:
    explicit Replay(Keyspace& keyspace) : common_(keyspace.common_) { common_.is_replaying = true; }
    ~Replay() { common_.is_replaying = false; }

   private:
    KeyspaceCommon& common_;
  };

  // From here on every object that now exists is unsaved, and `sink` gets it just before it changes.
  // The caller saves all the others, and calls set_saved() on them, before it calls end_snapshot().
  void begin_snapshot(SnapshotSink& sink);
  void end_snapshot();
  bool is_unsaved(const ValkeyObject& object) const { return common_.is_unsaved(object); }
  void set_saved(ValkeyObject& object) { common_.set_saved(object); }
  size_t unsaved_count() const { return common_.unsaved_count; }
  // These two are about the table that a database had at the start, whatever SWAPDB or FLUSHDB did since, until
  // finish_saving(). The scan is as Database::scan_stored.
  bool has_keys_to_save(size_t index) const { return !tables_to_save_[index].tables->keys.empty(); }
  template <typename Visit>
  uint64_t scan_to_save(size_t index, uint64_t cursor, Visit visit) const {
    return tables_to_save_[index].tables->keys.scan(cursor, [&](KeyTable::Slot slot) { visit(slot.get()); });
  }
  void finish_saving(size_t index);
  // The memory of the flushed tables that are yet to be saved.
  size_t flushed_bytes() const { return flushed_bytes_; }
  // While the sink is full, background expiry and eviction wait, since they would give it more.
  void hold_background_deletion(bool on) { common_.is_snapshot_full = on; }
  bool is_background_deletion_held() const { return common_.is_snapshot_full; }

  // Aborts unless all tables are sound, and the running snapshot's counts are right. It reads every element of
  // every value, and changes nothing. Call it between commands.
  [[gnu::cold]] void check_invariants() const;

 private:
  static constexpr Millis kToleratedLag = 20;

  enum Suspension : uint8_t { kForPause = 1, kForLoad = 2, kForPrimary = 4, kOfExpiryAlone = 8 };

  struct TablesToSave {
    KeyTables* tables = nullptr;
    std::unique_ptr<KeyTables> detached;
  };

  void set_suspension(Suspension cause, bool on) {
    suspensions_ = on ? suspensions_ | cause : suspensions_ & ~cause;
    common_.deletion_suspended = suspensions_ != 0;
  }
  void check_tables_may_move() const;
  void detach(Database& db);
  void follow_for_snapshot(KeyTables& tables);
  void pay_share(size_t commands);

  KeyspaceCommon common_;
  std::vector<std::unique_ptr<Database>> databases_;
  size_t next_to_expire_ = 0;
  uint8_t suspensions_ = 0;
  std::vector<TablesToSave> tables_to_save_;
  size_t flushed_bytes_ = 0;
};

}  // namespace septet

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

  // Empties a database at once; its memory comes back in the background.
  void flush(Database& db);
  void flush_all();
  void swap(Database& one, Database& other);

  // Nothing falls due before this. kNever while nothing can.
  Millis next_deadline() const {
    return common_.active_expiry && !common_.deletion_suspended ? common_.next_deadline : kNever;
  }
  void expire_due(Budget& budget);
  // Call after running some commands. If background work has fallen behind the writers, they pay a
  // share of it, so that no rate of writes can outrun it.
  void keep_up(size_t commands) {
    if (next_deadline() < common_.clock.now() - kToleratedLag || common_.reclaimer.pending() > 0) pay_share(commands);
  }
  // While this is off, only what is asked for by name expires.
  void set_active_expiry(bool on) { common_.active_expiry = on; }
  bool has_active_expiry() const { return common_.active_expiry; }

  // While this is on, due keys are hidden from reads but stay, and nothing is evicted.
  void suspend_deletion(bool on) { common_.deletion_suspended = on; }
  bool is_deletion_suspended() const { return common_.deletion_suspended; }

  // On while recorded effects run. They hold every expiry that happened, so to them no deadline has passed.
  void set_replaying(bool on) { common_.is_replaying = on; }

  // From here on `sink` is owed every object that now exists, and gets each just before it changes.
  // The caller hands over all the others with settle() before it calls end_snapshot().
  void begin_snapshot(SnapshotSink& sink);
  void settle(const Database& db, ValkeyObject& object) const { common_.settle(db, object); }
  void end_snapshot() { common_.snapshot = nullptr; }

 private:
  static constexpr Millis kToleratedLag = 20;

  void detach(Database& db);
  void pay_share(size_t commands);

  KeyspaceCommon common_;
  std::vector<std::unique_ptr<Database>> databases_;
  size_t next_to_expire_ = 0;
};

}  // namespace septet

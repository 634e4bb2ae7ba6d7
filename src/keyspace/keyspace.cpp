#include "septet/keyspace/keyspace.h"

namespace septet {

Keyspace::Keyspace(const Clock& clock, const KeyspaceOptions& options) : common_(clock, options) {
  for (int index = 0; index < options.databases; ++index) {
    databases_.push_back(std::make_unique<Database>(common_, index));
  }
}

void Keyspace::flush(Database& db) {
  detach(db);
  common_.observers.each([](KeyspaceObserver& observer) { observer.flushed(); });
}

void Keyspace::flush_all() {
  for (const std::unique_ptr<Database>& db : databases_) detach(*db);
  common_.observers.each([](KeyspaceObserver& observer) { observer.flushed(); });
}

void Keyspace::check_tables_may_move() const {
  SEPTET_DCHECK(!common_.observers.is_notifying(), "an observer changes the keyspace");
  SEPTET_DCHECK(common_.open_handles == nullptr, "a database is replaced under an open write handle");
}

void Keyspace::detach(Database& db) {
  check_tables_may_move();
  common_.observers.each([&](KeyspaceObserver& observer) { observer.replacing(db, nullptr); });
  if (db.size() == 0) return;
  common_.changes += db.size();
  auto detached = std::make_unique<KeyTables>();
  detached->swap(db.tables_);
  if (detached->saved_as < 0) return common_.reclaimer.add(std::move(detached));
  follow_for_snapshot(*detached);
  flushed_bytes_ += detached->bytes();
  TablesToSave& entry = tables_to_save_[detached->saved_as];
  entry.detached = std::move(detached);
}

void Keyspace::swap(Database& one, Database& other) {
  check_tables_may_move();
  ++common_.changes;
  if (&one == &other) return;
  common_.observers.each([&](KeyspaceObserver& observer) {
    observer.replacing(one, &other);
    observer.replacing(other, &one);
  });
  one.tables_.swap(other.tables_);
  follow_for_snapshot(one.tables_);
  follow_for_snapshot(other.tables_);
}

void Keyspace::delete_expired(Budget& budget) {
  if (next_deadline() >= common_.clock.now()) return;
  // Each slice starts at another database, so that a backlog in one delays no other.
  next_to_expire_ = (next_to_expire_ + 1) % databases_.size();
  common_.next_deadline = kNever;
  for (size_t step = 0; step < databases_.size(); ++step) {
    Database& db = database((next_to_expire_ + step) % databases_.size());
    common_.expect_deadline(db.delete_expired(budget));
    common_.expect_deadline(db.delete_expired_fields(budget));
  }
}

void Keyspace::pay_share(size_t commands) {
  const auto steps = static_cast<int64_t>(2 * commands);
  Budget for_expiry = Budget::of_steps(steps);
  delete_expired(for_expiry);
  Budget for_freeing = Budget::of_steps(steps);
  common_.reclaimer.run(for_freeing);
}

void Keyspace::begin_snapshot(SnapshotSink& sink) {
  SEPTET_CHECK(common_.snapshot == nullptr, "two snapshots run at once");
  SEPTET_DCHECK(common_.open_handles == nullptr, "a snapshot begins in the middle of a write");
  common_.snapshot = &sink;
  common_.unsaved_count = 0;
  common_.snapshot_bit = !common_.snapshot_bit;
  tables_to_save_.resize(databases_.size());
  for (const std::unique_ptr<Database>& db : databases_) {
    common_.unsaved_count += db->size();
    db->tables_.saved_as = db->index();
    follow_for_snapshot(db->tables_);
  }
}

void Keyspace::end_snapshot() {
  for (size_t index = 0; index < tables_to_save_.size(); ++index) finish_saving(index);
  common_.snapshot = nullptr;
  common_.is_snapshot_full = false;
}

void Keyspace::follow_for_snapshot(KeyTables& tables) {
  if (tables.saved_as >= 0) tables_to_save_[tables.saved_as].tables = &tables;
}

void Keyspace::finish_saving(size_t index) {
  TablesToSave entry = std::exchange(tables_to_save_[index], {});
  if (entry.tables != nullptr) entry.tables->saved_as = -1;
  if (entry.detached == nullptr) return;
  flushed_bytes_ -= entry.detached->bytes();
  common_.reclaimer.add(std::move(entry.detached));
}

}  // namespace septet

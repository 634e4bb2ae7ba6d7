#include "septet/keyspace/write_handle.h"

#include "septet/keyspace/database.h"
#include "septet/values/hash.h"

namespace septet {

WriteHandle::WriteHandle(Database& db, const Key& key, ValkeyObject* object, Listing listing)
    : ObjectEditor(key.name, object), db_(db), key_(key), is_key_known_(object != nullptr) {
  if (kHasDebugChecks) check_opening(listing);
  if (object == nullptr) return;
  db.common_.save_before_change(db.tables_, *object);
  bytes_at_start_ = object->total_bytes();
  listed_under_ = earliest_field_deadline(*object);
  if (listed_under_ != kNoDeadline && listing == Listing::kDropped) unlist_hash(object);
}

WriteHandle::~WriteHandle() {
  if (kHasDebugChecks) check_closing();
  db_.tables_.object_bytes -= bytes_at_start_;
  if (!exists()) return;
  if (!is_deleted_as_empty(*object_)) {
    db_.tables_.object_bytes += object_->total_bytes();
    if (earliest_field_deadline(*object_) != listed_under_) list_hash();
    return;
  }
  unlink();
  if (is_key_known_) changed(kDeleted, 0);
  destroy();
}

void WriteHandle::check_opening(Listing listing) {
  KeyspaceCommon& common = db_.common_;
  SEPTET_CHECK(!common.observers.is_notifying(), "an observer changes the keyspace");
  must_be_alone_ = listing == Listing::kKept;
  for (const WriteHandle* other = common.open_handles; other != nullptr; other = other->next_open_) {
    // The other's name may be gone with its object, but two keys all but never share 64 bits of hash.
    SEPTET_CHECK(&other->db_ != &db_ || other->key_.hash != key_.hash, "two write handles are open on one key");
    SEPTET_CHECK(!other->must_be_alone_ && !must_be_alone_, "a handle on fields is not the only one that is open");
  }
  next_open_ = std::exchange(common.open_handles, this);
}

void WriteHandle::check_closing() {
  SEPTET_CHECK(!was_edited_ || was_announced_, "an edit would miss the AOF and replicas");
  WriteHandle** link = &db_.common_.open_handles;
  while (*link != this) link = &(*link)->next_open_;
  *link = next_open_;
}

void WriteHandle::changed(Event event, uint64_t count) {
  was_announced_ = true;
  db_.common_.changes += count;
  const bool is_new = !std::exchange(is_key_known_, true);
  // The name that the handle was given may be the object's own, and have moved with it.
  const auto key = [&] { return Key(exists() ? object_->key() : key_.name, key_.hash); };
  db_.common_.observers.each([&](KeyspaceObserver& observer) {
    if (is_new) observer.key_added(db_, key());
    observer.key_changed(db_, key(), event);
  });
}

void WriteHandle::changed_quietly(uint64_t count) {
  was_announced_ = true;
  db_.common_.changes += count;
}

void WriteHandle::set_deadline(Millis deadline) {
  if (deadline == object_->deadline()) return;
  note_edit();
  if (object_->has_deadline()) {
    db_.tables_.remove_deadline(object_);
    store_deadline(kNoDeadline);
  }
  if (deadline == kNoDeadline) return;
  store_deadline(deadline);
  db_.tables_.add_deadline(object_);
  db_.common_.expect_deadline(deadline);
}

void WriteHandle::remove(Event event) {
  unlink();
  changed(event);
  destroy();
  is_key_known_ = false;
}

OwnedObject WriteHandle::take() {
  note_edit();
  unlink();
  return OwnedObject(std::exchange(object_, nullptr));
}

void WriteHandle::store(OwnedObject source, Event event, uint64_t count) {
  if (is_deleted_as_empty(*source)) {
    if (exists()) remove();
    return;
  }
  const Millis deadline = source->deadline();
  const uint32_t lru = source->lru();
  if (exists()) set_deadline(kNoDeadline);
  if (deadline != kNoDeadline) expect_deadline();
  assign(std::move(source));
  if (lru != 0) object_->set_lru(lru);  // a renamed key keeps its history; a built value has none
  set_deadline(deadline);
  changed(event, count);
}

void WriteHandle::adopt(OwnedObject object) {
  if (exists()) {
    unlink();
    destroy();
  }
  object_ = object.release();
  object_->set_snapshot_bit(db_.common_.snapshot_bit);
  db_.tables_.keys.insert(object_, key_.hash);
  if (!object_->has_deadline()) return;
  db_.tables_.add_deadline(object_);
  db_.common_.expect_deadline(object_->deadline());
}

const PackingLimits& WriteHandle::packing_limits() const { return db_.common_.options.packing; }

void WriteHandle::moved(ValkeyObject* from, ValkeyObject* to) {
  KeyTables& tables = db_.tables_;
  if (from == nullptr) {
    db_.common_.usage.start(*to);
    to->set_snapshot_bit(db_.common_.snapshot_bit);
    tables.keys.insert(to, key_.hash);
    return;
  }
  tables.keys.locate(from, key_.hash).set(to);
  unlist_hash(from);
  if (from->has_deadline()) {
    tables.deadlines.erase(from);
    tables.deadlines.insert(to);
  }
}

void WriteHandle::discard(std::unique_ptr<Disposable> value) { db_.common_.reclaimer.add(std::move(value)); }

void WriteHandle::unlink() {
  KeyTables& tables = db_.tables_;
  if (object_->has_deadline()) tables.remove_deadline(object_);
  unlist_hash(object_);
  tables.keys.erase(tables.keys.locate(object_, key_.hash), key_.hash);
}

void WriteHandle::list_hash() {
  unlist_hash(object_);
  listed_under_ = earliest_field_deadline(*object_);
  if (listed_under_ == kNoDeadline) return;
  db_.tables_.hashes.add(object_, listed_under_, db_.common_.options.field_expiry_mode);
  db_.common_.expect_deadline(listed_under_);
}

void WriteHandle::unlist_hash(const ValkeyObject* hash) {
  if (listed_under_ == kNoDeadline) return;
  db_.tables_.hashes.remove(hash, std::exchange(listed_under_, kNoDeadline), db_.common_.options.field_expiry_mode);
}

}  // namespace septet

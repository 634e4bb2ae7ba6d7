#include "septet/replication/local_deadlines.h"

#include "septet/keyspace/fields.h"

namespace septet {
namespace {

Millis first_deadline_of(const ValkeyObject* object) {
  return object == nullptr ? kNoDeadline : earlier_deadline(object->deadline(), earliest_field_deadline(*object));
}

}  // namespace

void LocalDeadlines::clear() {
  by_deadline_.clear();
  by_key_.clear();
}

void LocalDeadlines::key_changed(Database& db, const Key& key, Event /*event*/) {
  if (!db.is_replaying()) note(db, key);
}

void LocalDeadlines::note(Database& db, const Key& key) {
  Name name(db.index(), key.name);
  if (const auto old = by_key_.find(name); old != by_key_.end()) {
    by_deadline_.erase({old->second, &old->first});
    by_key_.erase(old);
  }
  const Millis deadline = first_deadline_of(db.find_stored(key));
  if (deadline != kNoDeadline) by_deadline_.emplace(deadline, &by_key_.emplace(std::move(name), deadline).first->first);
}

Millis LocalDeadlines::delete_expired(Budget& budget) {
  constexpr size_t kFieldsAtOnce = 64;
  for (; !by_deadline_.empty(); budget.spend()) {
    const Millis deadline = by_deadline_.begin()->first;
    const Name name = *by_deadline_.begin()->second;
    Database& db = keyspace_.database(name.first);
    if (deadline >= db.now() || budget.is_spent()) return deadline;
    by_deadline_.erase(by_deadline_.begin());
    by_key_.erase(name);
    const Key key(name.second);
    const ValkeyObject* object = db.find_stored(key);
    // With another deadline, it is the primary's again.
    if (first_deadline_of(object) != deadline) continue;
    // A write deletes what has expired even here.
    if (object->is_expired(db.now())) {
      db.write(key);
    } else {
      budget.spend(static_cast<int64_t>(FieldWriter(db, key, object->type()).delete_expired(kFieldsAtOnce)));
      note(db, key);
    }
  }
  return kNever;
}

}  // namespace septet

#include "septet/replication/local_deadlines.h"

namespace septet {

void LocalDeadlines::key_changed(Database& db, const Key& key, Event /*event*/) {
  if (db.is_replaying()) return;
  const ValkeyObject* object = db.tables().keys.get(key);
  if (object != nullptr && object->has_deadline()) keys_.emplace(object->deadline(), db.index(), key.name);
}

Millis LocalDeadlines::expire_due(Budget& budget) {
  for (; !keys_.empty(); budget.spend()) {
    const auto& [deadline, index, name] = *keys_.begin();
    Database& db = keyspace_.database(index);
    if (deadline >= db.now() || budget.is_spent()) return deadline;
    const Key key(name);
    // A write expires a due key even here. One with another deadline is no longer ours.
    const ValkeyObject* object = db.tables().keys.get(key);
    if (object != nullptr && object->deadline() == deadline) db.write(key);
    keys_.erase(keys_.begin());
  }
  return kNever;
}

}  // namespace septet

#include "septet/session/watches.h"

#include <algorithm>

namespace septet {

void Watches::watch(Client& client, const Key& key) {
  Watch& watch = watches_[&client];
  const int db = client.db->index();
  if (const auto* row = watchers_.find(db, key)) {
    const auto is_own = [&](const Watcher& watcher) { return watcher.watch == &watch; };
    if (std::any_of(row->second.begin(), row->second.end(), is_own)) return;
  }
  watch.keys.push_back(watchers_.add(db, key, {&watch, is_live(*client.db, key)}));
  client.registered_bytes += Client::registration_bytes(key.name);
  listen(true);
}

void Watches::forget(Client& client) {
  const auto found = watches_.find(&client);
  if (found == watches_.end()) return;
  for (const auto& ticket : found->second.keys) {
    client.registered_bytes -= Client::registration_bytes(ticket.row->first.key);
    watchers_.remove(ticket);
  }
  watches_.erase(found);
  listen(!watches_.empty());
}

bool Watches::is_broken(const Client& client) const {
  const auto found = watches_.find(&client);
  if (found == watches_.end()) return false;
  const auto has_expired = [&](const KeyLists<Watcher>::Ticket& ticket) {
    const auto& name = ticket.row->first;
    return ticket.item->existed && !is_live(keyspace_.database(name.db), Key(name.key));
  };
  const Watch& watch = found->second;
  return watch.is_broken || std::any_of(watch.keys.begin(), watch.keys.end(), has_expired);
}

size_t Watches::key_count(const Client& client) const {
  const auto found = watches_.find(&client);
  return found == watches_.end() ? 0 : found->second.keys.size();
}

void Watches::key_changed(Database& db, const Key& key, Event event) {
  auto* row = watchers_.find(db.index(), key);
  if (row == nullptr) return;
  // Freeing a key that was already expired changes nothing that the watcher could see.
  const bool is_freeing = event.kind == kExpiredEvent || event.kind == kEvictedEvent;
  for (const Watcher& watcher : row->second) watcher.watch->is_broken |= watcher.existed || !is_freeing;
}

void Watches::replacing(Database& db, const Database* incoming) {
  watchers_.for_each(db.index(), [&](const KeyLists<Watcher>::Row& row) {
    const bool arrives = incoming != nullptr && is_live(*incoming, Key(row.first.key));
    for (const Watcher& watcher : row.second) watcher.watch->is_broken |= watcher.existed || arrives;
  });
}

bool Watches::is_live(const Database& db, const Key& key) const {
  const ValkeyObject* object = db.find_stored(key);
  return object != nullptr && !object->is_expired(clock_.now());
}

}  // namespace septet

#pragma once

#include <unordered_map>
#include <vector>

#include "septet/keyspace/keyspace.h"
#include "septet/session/client.h"
#include "septet/session/key_lists.h"

namespace septet {

// Which clients WATCH which keys, and whose keys have changed since.
class Watches final : public KeyspaceObserver {
 public:
  Watches(Keyspace& keyspace, const Clock& clock)
      : KeyspaceObserver(keyspace.observers()), keyspace_(keyspace), clock_(clock) {}

  // In the client's current database.
  void watch(Client& client, const Key& key);
  void forget(Client& client);

  // Whether a key that the client watches has changed or expired.
  bool is_broken(const Client& client) const;

  size_t key_count(const Client& client) const;
  size_t key_count() const { return watchers_.size(); }
  size_t client_count() const { return watches_.size(); }

 private:
  struct Watch;

  struct Watcher {
    Watch* watch;
    bool existed;  // when the watch began; a key that was already expired did not
  };

  struct Watch {
    std::vector<KeyLists<Watcher>::Ticket> keys;
    bool is_broken = false;
  };

  void key_changed(Database& db, const Key& key, Event event) override;
  void replacing(Database& db, const Database* incoming) override;
  bool is_live(const Database& db, const Key& key) const;

  Keyspace& keyspace_;
  const Clock& clock_;
  KeyLists<Watcher> watchers_;
  std::unordered_map<const Client*, Watch> watches_;
};

}  // namespace septet

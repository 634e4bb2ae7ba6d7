#pragma once

#include <set>
#include <string>
#include <tuple>

#include "septet/keyspace/keyspace.h"

namespace septet {

// Expires the keys that clients write to a writable replica. No primary will ever delete those.
class LocalDeadlines final : KeyspaceObserver {
 public:
  explicit LocalDeadlines(Keyspace& keyspace) : KeyspaceObserver(keyspace.observers()), keyspace_(keyspace) {}

  void set_watching(bool on) { listen(on); }
  bool empty() const { return keys_.empty(); }
  void clear() { keys_.clear(); }
  // Returns when there is more to do.
  Millis expire_due(Budget& budget);

 private:
  void key_changed(Database& db, const Key& key, Event event) override;

  Keyspace& keyspace_;
  std::set<std::tuple<Millis, int, std::string>> keys_;  // each may since have changed
};

}  // namespace septet

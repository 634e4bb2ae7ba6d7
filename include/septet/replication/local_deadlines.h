#pragma once

#include <map>
#include <set>
#include <string>

#include "septet/keyspace/keyspace.h"

namespace septet {

// Expires the keys and fields that clients write to a writable replica. No primary will ever delete those.
class LocalDeadlines final : KeyspaceObserver {
 public:
  explicit LocalDeadlines(Keyspace& keyspace) : KeyspaceObserver(keyspace.observers()), keyspace_(keyspace) {}

  void set_watching(bool on) { listen(on); }
  bool empty() const { return by_key_.empty(); }
  void clear();
  // Returns when there is more to do.
  Millis delete_expired(Budget& budget);

 private:
  using Name = std::pair<int, std::string>;  // of a database and a key

  void note(Database& db, const Key& key);
  void key_changed(Database& db, const Key& key, Event event) override;

  Keyspace& keyspace_;
  // The earliest deadline that each key had after its last local write.
  std::map<Name, Millis> by_key_;
  std::set<std::pair<Millis, const Name*>> by_deadline_;
};

}  // namespace septet

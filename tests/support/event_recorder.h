#pragma once

#include <string>
#include <utility>

#include "septet/keyspace/keyspace.h"

namespace septet {

// Hears every change to the keyspace.
class EventRecorder final : public KeyspaceObserver {
 public:
  explicit EventRecorder(Keyspace& keyspace) : KeyspaceObserver(keyspace.observers()) { listen(true); }

  // Those since the last call, as "rpop a, del a".
  std::string take() { return std::exchange(events_, {}); }

 private:
  void key_changed(Database& /*db*/, const Key& key, Event event) override {
    events_.append(events_.empty() ? "" : ", ").append(event.name).append(" ").append(key.name);
  }

  std::string events_;
};

}  // namespace septet

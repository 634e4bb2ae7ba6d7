#pragma once

#include "septet/config/config.h"
#include "septet/keyspace/observer.h"

namespace septet {

class PubSub;

// Publishes the changes that notify-keyspace-events asks for, and every expiry of a versioned field.
class KeyspaceNotifier final : public KeyspaceObserver {
 public:
  KeyspaceNotifier(Observers& observers, Config& config, PubSub& pubsub);

 private:
  void key_changed(Database& db, const Key& key, Event event) override;
  void key_added(Database& db, const Key& key) override { key_changed(db, key, {kNewKeyEvent, "new"}); }
  void key_missed(Database& db, const Key& key) override { key_changed(db, key, {kKeyMissEvent, "keymiss"}); }
  void field_expired(Database& db, Bytes key, Type type, Bytes field) override;

  const Notifications& wanted_;
  PubSub& pubsub_;
};

}  // namespace septet

#include "septet/session/keyspace_notifier.h"

#include <fmt/format.h>

#include "septet/keyspace/database.h"
#include "septet/session/pubsub.h"

namespace septet {

KeyspaceNotifier::KeyspaceNotifier(Observers& observers, Config& config, PubSub& pubsub)
    : KeyspaceObserver(observers), wanted_(config.settings().notifications), pubsub_(pubsub) {
  const auto follow = [this](const Settings& /*before*/) {
    listen(wanted_.classes != 0 && (wanted_.by_key || wanted_.by_event));
  };
  follow(config.settings());
  config.on_change(follow);
}

void KeyspaceNotifier::key_changed(Database& db, const Key& key, Event event) {
  if ((wanted_.classes & event.kind) == 0 || pubsub_.client_count() == 0) return;
  const auto publish = [&](Bytes space, Bytes subject, Bytes message) {
    fmt::memory_buffer channel;
    const NumberText index(int64_t{db.index()});
    for (const Bytes part : {space, index.view(), Bytes("__:"), subject}) channel.append(part);
    pubsub_.publish({channel.data(), channel.size()}, message);
  };
  if (wanted_.by_key) publish("__keyspace@", key.name, event.name);
  if (wanted_.by_event) publish("__keyevent@", event.name, key.name);
}

void KeyspaceNotifier::field_expired(Database& db, Bytes key, Type type, Bytes field) {
  if (type != Type::kExHash || pubsub_.client_count() == 0) return;
  pubsub_.publish(fmt::format("tairhash@{}@{}__:expired", db.index(), key), field);
}

}  // namespace septet

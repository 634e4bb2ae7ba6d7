#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "septet/keyspace/keyspace.h"
#include "septet/session/clients.h"
#include "septet/session/name_table.h"

namespace septet {

// How one client asked to be tracked.
struct Tracker {
  using Prefixes = std::set<std::string, std::less<>>;

  bool is_broadcast = false;
  bool is_opt_in = false;
  bool is_opt_out = false;
  bool skips_own_writes = false;
  uint64_t redirect = 0;  // the id of the client that gets the messages, or 0
  Prefixes prefixes;

  int caching_requests = 0;  // for how many requests CLIENT CACHING still holds, the current one included
  bool has_broken_redirect = false;
};

// Tells clients when keys that they may have cached change. As in Redis, a name stands for that key
// in every database.
class Tracking final : public KeyspaceObserver {
 public:
  Tracking(Keyspace& keyspace, Clients& clients, const int64_t& max_keys)
      : KeyspaceObserver(keyspace.observers()), keyspace_(keyspace), clients_(clients), max_keys_(max_keys) {}

  // Replaces the client's options, and adds to its prefixes.
  void start(Client& client, Tracker options);
  void forget(Client& client);
  // Null unless the client is tracked.
  Tracker* find(const Client& client);
  // As CLIENT GETREDIR gives it: -1 if the client is not tracked.
  int64_t redirect_of(const Client& client);

  // The client will hear of the key's next change.
  void remember(const Client& client, const Key& key);

  // Broadcasts gather until this is called, so that one message carries many keys.
  void send_broadcasts() {
    if (!changed_prefixes_.empty()) send_gathered();
  }

  // A key that no longer fits tracking-table-max-keys is announced as changed.
  bool is_over_limit() const { return max_keys_ != 0 && key_count() > static_cast<size_t>(max_keys_); }
  void shrink(Budget& budget);

  size_t client_count() const { return trackers_.size(); }
  size_t key_count() const { return readers_->size(); }
  size_t item_count() const { return item_count_; }
  size_t prefix_count() const { return prefixes_.size(); }

 private:
  // For each key the ids of its readers, sorted. Those of clients that have left are dropped lazily.
  using Readers = NameTable<std::vector<uint64_t>>;

  struct Tracked {
    Client* client;
    Tracker tracker;
  };

  struct Broadcast {
    std::set<uint64_t> listeners;
    std::map<std::string, uint64_t, std::less<>> changed;  // each key with the id of its only writer, or 0
  };
  using Prefixes = std::map<std::string, Broadcast, std::less<>>;

  void key_changed(Database& db, const Key& key, Event event) override;
  void replacing(Database& db, const Database* incoming) override;
  void flushed() override;

  void invalidate(Readers::Row& row, uint64_t writer);
  void gather(Bytes key, uint64_t writer);
  void send_gathered();
  // No keys stands for all of them.
  void send(Tracked& tracked, std::span<const Bytes> keys);
  void forget_readers();

  Keyspace& keyspace_;
  Clients& clients_;
  const int64_t& max_keys_;
  std::map<uint64_t, Tracked> trackers_;
  std::unique_ptr<Readers> readers_ = std::make_unique<Readers>();
  size_t item_count_ = 0;
  Prefixes prefixes_;
  std::map<size_t, size_t> prefix_lengths_;  // how many prefixes have each length
  std::vector<Broadcast*> changed_prefixes_;
};

}  // namespace septet

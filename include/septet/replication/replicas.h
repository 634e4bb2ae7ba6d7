#pragma once

#include <list>
#include <unordered_map>

#include "septet/effects/effect_stream.h"
#include "septet/replication/replica.h"

namespace septet {

// The replicas of this server, and the stream that they share: its own effects, or on a replica the very
// bytes of its primary.
class Replicas final : EffectSink {
 public:
  Replicas(Services& services, History& history, SpoolSpace& space)
      : services_(services), history_(history), space_(space) {}
  Replicas(const Replicas&) = delete;
  Replicas& operator=(const Replicas&) = delete;
  ~Replicas() { take_own_effects(false); }

  // Whether the stream is this server's own. The history is kept meanwhile.
  void take_own_effects(bool on);
  // Adds to the stream.
  void relay(Bytes bytes);

  ReplicaWishes& wishes_of(const Client& client);
  // For PSYNC, with what the client has so far.
  void attach(Client& client, Bytes id, int64_t next_offset);
  // For SYNC.
  void attach(Client& client);
  // As Replicator's.
  size_t receive(Client& client, Bytes input);
  void forget(Client& client);
  // They come back, and learn what has changed.
  void drop_all();

  void ask_for_confirmations();
  void work();
  void tick();

  const std::list<Replica>& all() const { return replicas_; }
  // For min-replicas-to-write.
  int64_t count_good() const;

 private:
  void take_effects(Bytes run) override { relay(run); }

  Replica& add(Client& client);
  Replica* find(const Client& client);
  void take_request(Replica& replica, Words words);
  void request_snapshot_if_due();
  void begin_full_sync();
  void trim_history();

  Services& services_;
  History& history_;
  SpoolSpace& space_;
  bool takes_own_effects_ = false;
  bool wants_confirmations_ = false;
  Millis pinged_at_ = 0;
  Millis last_had_replicas_at_ = 0;
  RequestParser parser_;
  std::unordered_map<const Client*, ReplicaWishes> wishes_;
  std::shared_ptr<OutgoingSnapshot> requested_;  // until it begins
  std::list<Replica> replicas_;
};

}  // namespace septet

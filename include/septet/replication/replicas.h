#pragma once

#include <list>
#include <unordered_map>

#include "septet/effects/effect_stream.h"
#include "septet/replication/next_work.h"
#include "septet/replication/replica.h"
#include "septet/session/pause.h"

namespace septet {

// The replicas of this server, and the stream that they share: its own effects, or on a replica the very
// bytes of its primary.
class Replicas final : EffectSink {
 public:
  struct Parts : Replica::Parts {
    EffectStream& effects;
    const Pause& pause;
    Snapshots& snapshots;
    SpoolSpace& space;
    NextWork& next_work;
  };

  explicit Replicas(Parts parts) : parts_(parts) {}
  Replicas(const Replicas&) = delete;
  Replicas& operator=(const Replicas&) = delete;
  ~Replicas() { take_own_effects(false); }

  // Whether the stream is this server's own. The history is kept meanwhile.
  void take_own_effects(bool on);
  // Adds to the stream.
  void relay(Bytes bytes);

  ReplicaOptions& options_of(const Client& client);
  // For PSYNC, with what the client has so far.
  void attach(Client& client, Bytes id, int64_t next_offset);
  // For SYNC.
  void attach(Client& client);
  // Takes what a replica sends, and returns how many bytes it has used.
  size_t receive(Client& client, Bytes input);
  // Call it for any client that goes.
  void forget(Client& client);
  // They come back, and learn what has changed.
  void drop_all();
  // The data no longer belongs to the history. Drops the replicas too, which will need a full sync.
  void forget_history();

  void ask_for_confirmations();
  void work();
  void tick();

  const std::list<Replica>& all() const { return replicas_; }
  // For min-replicas-to-write.
  int64_t count_good() const;

 private:
  void take_effects(Bytes run) override { relay(run); }
  uint64_t replication_offset() const override { return parts_.history.offset(); }

  Replica& add(Client& client);
  Replica* find(const Client& client);
  void take_request(Replica& replica, Words words);
  void request_snapshot_if_ready();
  void begin_full_sync();
  void trim_history();

  Parts parts_;
  bool takes_own_effects_ = false;
  bool wants_confirmations_ = false;
  Millis pinged_at_ = 0;
  Millis last_had_replicas_at_ = 0;
  RequestParser parser_;
  std::unordered_map<const Client*, ReplicaOptions> options_;
  std::shared_ptr<OutgoingSnapshot> requested_;  // until it begins
  std::list<Replica> replicas_;
};

}  // namespace septet

#pragma once

#include <optional>

#include "septet/config/settings.h"
#include "septet/replication/history.h"
#include "septet/replication/outgoing_snapshot.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {

// What a client has said with REPLCONF before it asks to be a replica.
struct ReplicaOptions {
  ServerAddress address;
  bool takes_delimiter = false;  // a snapshot may end with a delimiter, in place of starting with its length
  bool takes_new_id = false;     // in +CONTINUE
  bool wants_only_rdb = false;
  bool wants_keys = true;
  bool wants_functions = true;
  bool speaks_psync = false;  // otherwise it is told no offsets, and confirms none
};

// A primary's view of one replica. It feeds the client a snapshot if it needs one, and then the stream.
class Replica final : Feed {
 public:
  struct Parts {
    Clock& clock;
    const Settings& settings;
    ServerStats& stats;
    Clients& clients;
    History& history;
  };

  // It waits for continue_from() or begin_full_sync().
  Replica(Parts parts, Client& client, ReplicaOptions options);
  Replica(const Replica&) = delete;
  Replica& operator=(const Replica&) = delete;
  ~Replica();

  void continue_from(uint64_t offset);
  // At the moment that the snapshot shows.
  void begin_full_sync(std::shared_ptr<OutgoingSnapshot> snapshot);

  // Anything from it is a sign of life.
  void hear() { heard_at_ = parts_.clock.now(); }
  void confirm(uint64_t offset, std::optional<uint64_t> on_disk);
  // Ten times a second: keeps the link alive, or drops it.
  void tick();

  Client& client() const { return client_; }
  const ReplicaOptions& options() const { return options_; }
  bool is_waiting() const { return is_waiting_; }
  bool is_online() const { return !is_waiting_ && !snapshot_ && stream_offset_ && !client_.has(Client::kClosing); }
  // Whether it is being sent the stream.
  bool is_streaming() const { return is_online() && !holds_stream_; }
  // As INFO spells it.
  Bytes state_name() const;
  // The first byte of the stream that it has yet to be sent.
  std::optional<uint64_t> stream_offset() const { return stream_offset_; }
  std::optional<uint64_t> confirmed() const { return confirmed_; }
  std::optional<uint64_t> confirmed_on_disk() const { return confirmed_on_disk_; }
  int64_t silent_seconds() const { return std::max<Millis>(parts_.clock.now() - heard_at_, 0) / 1000; }
  Millis attached_at() const { return attached_at_; }

 private:
  bool fill() override;
  bool has_more() const override;
  size_t waiting_bytes() const override { return stream_offset_ ? parts_.history.offset() - *stream_offset_ : 0; }

  void say(Bytes text);
  void end_snapshot();

  Parts parts_;
  Client& client_;
  const ReplicaOptions options_;
  bool is_waiting_ = true;
  std::optional<OutgoingSnapshot::Reader> snapshot_;
  // After an EOF delimiter, until it confirms: it could not tell the delimiter from what follows.
  bool holds_stream_ = false;
  std::optional<uint64_t> stream_offset_;
  std::optional<uint64_t> confirmed_;
  std::optional<uint64_t> confirmed_on_disk_;
  const Millis attached_at_;
  Millis heard_at_ = attached_at_;
  Millis drained_at_ = attached_at_;  // when its output was last empty
  Millis kept_alive_at_ = attached_at_;
};

}  // namespace septet

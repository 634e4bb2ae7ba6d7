#pragma once

#include "septet/durability/persistence.h"
#include "septet/replication/dialer.h"
#include "septet/replication/disk_progress.h"
#include "septet/replication/handshake.h"
#include "septet/replication/incoming_snapshot.h"
#include "septet/replication/stream_applier.h"

namespace septet {

// A replica's link to one primary. It connects, syncs and follows, and starts again whenever that fails.
class PrimaryLink {
 public:
  enum class State { kResting, kConnecting, kGreeting, kReceiving, kLoading, kFollowing };
  enum class Answer { kNone, kAccepted, kRefused };

  // All outlive the link, and any client that it makes.
  struct Parts : StreamApplier::Parts {
    PostponedClients& postponed;
    const BusyScript& busy_script;
    Persistence& persistence;
    Dialer& dialer;
    History& history;
    SpoolSpace& space;
    NextWork& next_work;
    const User& user;  // that the primary's commands run as
  };

  // `database` is the one that the history has selected. With `hands_over` it asks the other side to become
  // the primary. Whenever it goes up or down, or has an answer, it asks for background work.
  PrimaryLink(Parts parts, ServerAddress address, StreamDatabase database, bool hands_over);
  PrimaryLink(const PrimaryLink&) = delete;
  PrimaryLink& operator=(const PrimaryLink&) = delete;
  // Not while it is loading.
  ~PrimaryLink();

  // Takes what the primary sends, and returns how many bytes it has used.
  size_t receive(Client& client, Bytes input);
  // Call it for any client that goes.
  void forget(const Client& client);
  void work();
  void tick();

  // Applies all of the stream that has reached this server, whatever it was waiting for. The link must then go.
  void apply_received();

  const ServerAddress& address() const { return address_; }
  State state() const { return state_; }
  bool is_up() const { return state_ == State::kFollowing; }
  // The answer to its last PSYNC.
  Answer answer() const { return answer_; }
  StreamDatabase database() const { return database_; }
  Millis heard_at() const { return heard_at_; }
  // Null if it has never been up.
  std::optional<Millis> down_since() const { return down_since_; }
  // How far the stream has come, applied or not.
  uint64_t received_offset() const;
  // Null unless one is coming.
  const IncomingSnapshot* snapshot() const { return snapshot_.get(); }

 private:
  void connect();
  void greet(Client& client);
  size_t take(Bytes input);
  size_t take_line(Bytes input);
  void take_greeting(Bytes line);
  size_t take_snapshot(Bytes input);
  void load_snapshot();
  void end_load(bool is_loaded, std::string id, uint64_t offset);
  void begin_following();
  size_t take_stream(Bytes input);
  void confirm(bool is_forced);
  void hold_input();
  void fail(Bytes cause);
  void refuse_snapshot(Bytes cause);
  void hang_up();
  void set_state(State state);

  Parts parts_;
  const ServerAddress address_;
  StreamDatabase database_;
  const bool hands_over_;
  State state_ = State::kResting;
  Answer answer_ = Answer::kNone;
  Client* client_ = nullptr;
  std::optional<Handshake> handshake_;
  std::unique_ptr<IncomingSnapshot> snapshot_;
  std::unique_ptr<StreamApplier> applier_;
  std::optional<DiskProgress> disk_progress_;
  std::pair<uint64_t, std::optional<uint64_t>> confirmed_;  // in memory and on disk
  Millis rest_;                                             // between dials
  Millis rested_at_ = 0;
  Millis synced_at_ = 0;
  Millis heard_at_ = 0;
  Millis spoke_at_ = 0;
  std::optional<Millis> down_since_;
  std::string last_failure_;
};

}  // namespace septet

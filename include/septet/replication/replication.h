#pragma once

#include <optional>

#include "septet/acl/user_rules.h"
#include "septet/dispatch/blocked_requests.h"
#include "septet/dispatch/gates.h"
#include "septet/replication/failover.h"
#include "septet/replication/local_deadlines.h"
#include "septet/replication/pending_stop.h"
#include "septet/replication/primary_link.h"
#include "septet/replication/replicas.h"

namespace septet {

// This server's place among others, in Redis's replication protocol. It owns the parts of the layer, and gives them
// the role that `replicaof` names.
class Replication final : SnapshotAnnotator {
 public:
  struct Parts {
    Clock& clock;
    Config& config;
    Host& host;
    Dialer& dialer;
    ServerStats& stats;
    Keyspace& keyspace;
    EffectStream& effects;
    Clients& clients;
    PostponedClients& postponed;
    Pause& pause;
    const BusyScript& busy_script;
    const CommandTable& commands;
    Gates& gates;
    Dispatcher& dispatcher;
    Pipeline& pipeline;  // for the stream of a primary alone
    BlockedRequests& blocked_requests;
    const UserRules& user_rules;
    Persistence& persistence;
  };

  explicit Replication(Parts parts);
  Replication(const Replication&) = delete;
  Replication& operator=(const Replication&) = delete;
  ~Replication();

  // No role is played until this is called: the data on disk has been loaded, and nothing else has touched it.
  void resume(const std::optional<StreamPosition>& position);
  // The data is about to change in a way that no stream has.
  void disown_stream();

  // Takes the input of a client that has Client::kReplicates, and returns how many bytes it has used.
  size_t receive(Client& client, Bytes input);
  // Call it for any client that goes.
  void forget(Client& client);

  // The gate that keeps writes from a replica, and reads from stale data.
  Verdict check_role(const Request& request) const;

  // The background job.
  Millis next_work() const { return next_work_.time(); }
  void work(Budget& budget);
  void tick();

  bool is_replica() const { return parts_.config.settings().replication.primary.has_value(); }
  // The link is down, and replica-serve-stale-data forbids reads.
  bool is_stale() const { return is_stale_; }
  // How many replicas have the stream up to `offset`, or have synced that much to their AOF.
  int64_t count_confirmed(uint64_t offset, bool on_disk) const;
  // Of the backlog, and of all that waits for or comes from another server.
  size_t buffer_bytes() const { return buffer_bytes_; }

  const History& history() const { return history_; }
  Replicas& replicas() { return replicas_; }
  Failover& failover() { return failover_; }
  PendingStop& pending_stop() { return stop_; }
  // Null on a primary.
  const PrimaryLink* link() const { return link_ ? &*link_ : nullptr; }

 private:
  void annotate(AuxFields& fields) const override;

  void follow_settings();
  void follow(const ServerAddress& primary, StreamDatabase database);
  void lead();
  void release_blocked_clients();
  StreamDatabase stream_database() const;
  void review();
  void review_role();

  Parts parts_;
  const User primary_user_;
  bool has_data_ = false;
  bool is_stale_ = false;
  Bytes write_error_;  // while writes are refused
  NextWork next_work_;
  size_t buffer_bytes_ = 0;

  SpoolSpace space_;
  History history_;
  Replicas replicas_;
  Failover failover_;
  PendingStop stop_;
  LocalDeadlines local_deadlines_;
  std::optional<PrimaryLink> link_;
};

}  // namespace septet

#pragma once

#include "septet/acl/user.h"
#include "septet/replication/failover.h"
#include "septet/replication/local_deadlines.h"
#include "septet/replication/pending_stop.h"

namespace septet {

// This server's place among others. Owns the parts of the layer, and gives them the role that `replicaof` names.
class Node final : public Replicator {
 public:
  Node(Services& services, Dialer& dialer);
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  ~Node();

  static Node& of(const Services& services) { return static_cast<Node&>(*services.replication.layer); }

  const History& history() const { return history_; }
  Replicas& replicas() { return replicas_; }
  Failover& failover() { return failover_; }
  // Null on a primary.
  const PrimaryLink* link() const { return link_ ? &*link_ : nullptr; }

 private:
  void resume(const std::optional<StreamPosition>& position) override;
  void disown_stream() override;
  size_t receive(Client& client, Bytes input) override;
  void forget(Client& client) override;
  void work(Budget& budget) override;
  void tick() override;
  int64_t count_confirmed(uint64_t offset, bool on_disk) const override;
  void ask_for_confirmations() override { replicas_.ask_for_confirmations(); }
  bool put_off_stop(const ShutdownOptions& options) override { return stop_.begin(options); }
  bool is_stopping() const override { return stop_.is_active(); }
  void abort_stop() override { stop_.abort(); }

  void follow_settings();
  void follow(const ServerAddress& primary, size_t database);
  void lead();
  void release_blocked_clients();
  size_t stream_database() const;
  std::optional<StreamPosition> find_position() const;
  void review();
  void publish_state();

  Services& services_;
  Dialer& dialer_;
  const User primary_user_;
  bool has_data_ = false;  // no role is played until the data on disk has been loaded
  SpoolSpace space_;
  History history_{space_, services_.replication};
  Replicas replicas_{services_, history_, space_};
  Failover failover_{services_, replicas_};
  PendingStop stop_{services_, replicas_};
  LocalDeadlines local_deadlines_{services_.keyspace};
  std::optional<PrimaryLink> link_;
};

}  // namespace septet

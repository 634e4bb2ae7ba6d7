#include "septet/replication/node.h"

#include "septet/acl/user_rules.h"
#include "septet/base/errors/replication.h"
#include "septet/config/config.h"
#include "septet/dispatch/ended_wait.h"
#include "septet/durability/persistence.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"
#include "septet/session/pause.h"

namespace septet {
namespace {

constexpr std::array<Bytes, 4> kPrimaryRules = {"on", "allkeys", "allchannels", "allcommands"};

}  // namespace

Node::Node(Services& services, Dialer& dialer)
    : services_(services),
      dialer_(dialer),
      primary_user_(UserRules(services).make_user("(superuser)", kPrimaryRules)),
      space_{services.persistence.files, services.config.settings(), services.replication.buffer_bytes} {
  services.replication.layer = this;
  services.persistence.snapshots.find_position = [this] { return find_position(); };
  services.config.after_change([this](const Settings& /*before*/) { follow_settings(); });
  follow_settings();
}

Node::~Node() {
  services_.replication.layer = nullptr;
  services_.persistence.snapshots.find_position = nullptr;
}

void Node::resume(const std::optional<StreamPosition>& position) {
  has_data_ = true;
  if (position) history_.restart(position->id, position->offset);
  if (const std::optional<ServerAddress>& primary = services_.config.settings().replication.primary) {
    follow(*primary, position ? position->database : 0);
  } else if (position) {
    // Under a new id, since replicas may have been sent writes that the file lacks.
    lead();
  }
  publish_state();
}

void Node::disown_stream() {
  replicas_.take_own_effects(false);
  replicas_.drop_all();
  history_.forget();
  if (link_) follow(ServerAddress(link_->address()), 0);
}

void Node::follow_settings() {
  const std::optional<ServerAddress>& primary = services_.config.settings().replication.primary;
  if (link_ && link_->address() != primary) link_->apply_received();
  if (has_data_ && primary && (!link_ || link_->address() != *primary)) {
    follow(*primary, stream_database());
  } else if (!primary && link_) {
    log::notice("This server is now a primary");
    lead();
  }
  publish_state();
}

// Its own replicas stay, since the new primary may go on from the same history.
void Node::follow(const ServerAddress& primary, size_t database) {
  replicas_.take_own_effects(false);
  if (!link_) release_blocked_clients();
  link_.emplace(PrimaryLink::Parts{services_, dialer_, history_, replicas_, space_, primary_user_}, primary, database,
                failover_.state() == Failover::State::kHandsOver);
}

void Node::lead() {
  link_.reset();
  services_.persistence.accept_data();
  local_deadlines_.clear();
  replicas_.drop_all();
  if (!history_.is_kept()) return;
  history_.branch(History::new_id());
  replicas_.take_own_effects(true);
}

// They would wait for ever, or take from the data of the new primary.
void Node::release_blocked_clients() {
  services_.clients.for_each([&](Client& client) {
    if (!client.has(Client::kBlocked) || (stop_.is_active() && client.last_command == "shutdown")) return;
    client.set(Client::kCloseAfterReply, true);
    fail_wait(services_, client, errors::kRoleChanged);
  });
}

size_t Node::stream_database() const { return link_ ? link_->database() : services_.effects.database(kForReplicas); }

std::optional<StreamPosition> Node::find_position() const {
  // In the middle of a transaction the data is ahead of the stream.
  if (!history_.is_kept() || services_.effects.has_undelivered()) return std::nullopt;
  if (stream_database() == PrimaryLink::kMissingDatabase) return std::nullopt;
  return StreamPosition{history_.id(), history_.offset(), stream_database()};
}

size_t Node::receive(Client& client, Bytes input) {
  if (input.empty()) return 0;
  if (client.has(Client::kPrimary)) {
    const size_t used = link_ ? link_->receive(client, input) : input.size();
    publish_state();
    return used;
  }
  services_.replication.next_work = 0;
  return replicas_.receive(client, input);
}

void Node::forget(Client& client) {
  replicas_.forget(client);
  if (link_) link_->forget(client);
  if (client.has(Client::kReplicates)) publish_state();
}

void Node::work(Budget& budget) {
  services_.replication.next_work = kNever;
  replicas_.work();
  if (link_) link_->work();
  if (services_.pause.scope() == Pause::Scope::kNone && !services_.persistence.loading.is_active()) {
    const Millis next = local_deadlines_.expire_due(budget);
    services_.replication.next_work = std::min(services_.replication.next_work, next);
  }
  review();
}

void Node::tick() {
  replicas_.tick();
  if (link_) link_->tick();
  if (link_ && !local_deadlines_.empty()) services_.replication.next_work = 0;
  review();
}

void Node::review() {
  failover_.review(link());
  stop_.review();
  publish_state();
  services_.blocked.review_answers([&](const Client& client) { count_ended_wait(services_, client, false); });
}

int64_t Node::count_confirmed(uint64_t offset, bool on_disk) const {
  return std::count_if(replicas_.all().begin(), replicas_.all().end(), [&](const Replica& replica) {
    return replica.is_online() && (on_disk ? replica.confirmed_on_disk() : replica.confirmed()) >= offset;
  });
}

void Node::publish_state() {
  const ReplicationSettings& settings = services_.config.settings().replication;
  ReplicationState& state = services_.replication;
  state.is_replica = settings.primary.has_value();
  state.ignores_max_memory = state.is_replica && settings.ignores_max_memory;
  state.is_stale = state.is_replica && !settings.serves_stale_data && !(link_ && link_->is_up());
  if (state.is_replica) {
    state.write_error = settings.is_read_only ? errors::kReadOnlyReplica : Bytes();
  } else {
    const bool has_enough = settings.most_lag_seconds == 0 || replicas_.count_good() >= settings.needed_replicas;
    state.write_error = has_enough ? Bytes() : errors::kTooFewReplicas;
  }
  // A script may declare that it writes.
  state.checked_flags = state.is_stale ? ~uint64_t{0} : state.write_error.empty() ? 0 : kWrite | kMayReplicate;
  services_.keyspace.set_following(state.is_replica, !settings.ignores_max_memory);
  local_deadlines_.set_watching(state.is_replica && !settings.is_read_only);
}

}  // namespace septet

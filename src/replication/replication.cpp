#include "septet/replication/replication.h"

#include "septet/replication/errors.h"

namespace septet {
namespace {

constexpr std::array<Bytes, 4> kPrimaryRules = {"on", "allkeys", "allchannels", "allcommands"};

}  // namespace

Replication::Replication(Parts parts)
    : parts_(parts),
      primary_user_(parts.user_rules.make_user("(superuser)", kPrimaryRules)),
      space_{parts.persistence.files, parts.config.settings(), buffer_bytes_},
      history_(space_),
      replicas_({{parts.clock, parts.config.settings(), parts.stats, parts.clients, history_},
                 parts.effects,
                 parts.pause,
                 parts.persistence.snapshots,
                 space_,
                 next_work_}),
      failover_({parts.clock, parts.config, parts.pause, history_, replicas_, next_work_}),
      stop_({parts.clock, parts.config.settings(), parts.host, parts.pause, parts.busy_script, parts.persistence,
             history_, replicas_, next_work_}),
      local_deadlines_(parts.keyspace) {
  parts.persistence.snapshots.add_annotator(*this);
  parts.config.after_change([this](const Settings& /*before*/) { follow_settings(); });
  follow_settings();
}

Replication::~Replication() { parts_.persistence.snapshots.remove_annotator(*this); }

void Replication::resume(const std::optional<StreamPosition>& position) {
  has_data_ = true;
  if (position) history_.restart(position->id, position->offset);
  if (const std::optional<ServerAddress>& primary = parts_.config.settings().replication.primary) {
    follow(*primary, position ? position->database : 0);
  } else if (position) {
    // Under a new id, since replicas may have been sent writes that the file lacks.
    lead();
  }
  review_role();
}

void Replication::disown_stream() {
  replicas_.take_own_effects(false);
  replicas_.forget_history();
  if (link_) follow(ServerAddress(link_->address()), 0);
}

void Replication::follow_settings() {
  const std::optional<ServerAddress>& primary = parts_.config.settings().replication.primary;
  if (link_ && link_->address() != primary) link_->apply_received();
  if (has_data_ && primary && (!link_ || link_->address() != *primary)) {
    follow(*primary, stream_database());
  } else if (!primary && link_) {
    log::notice("This server is now a primary");
    lead();
  }
  review_role();
}

// Its own replicas stay, since the new primary may go on from the same history.
void Replication::follow(const ServerAddress& primary, StreamDatabase database) {
  replicas_.take_own_effects(false);
  if (!link_) release_blocked_clients();
  const StreamApplier::Parts applier_parts{
      parts_.clock,   parts_.config.settings(), parts_.stats,      parts_.keyspace, parts_.effects,
      parts_.clients, parts_.commands,          parts_.dispatcher, parts_.pipeline, replicas_};
  const PrimaryLink::Parts link_parts{
      applier_parts, parts_.postponed, parts_.busy_script, parts_.persistence, parts_.dialer,
      history_,      space_,           next_work_,         primary_user_};
  const bool hands_over = failover_.state() == Failover::State::kHandsOver;
  link_.emplace(link_parts, primary, database, hands_over);
}

void Replication::lead() {
  link_.reset();
  parts_.persistence.accept_data();
  local_deadlines_.clear();
  replicas_.drop_all();
  if (!history_.is_kept()) return;
  history_.branch(History::new_id());
  replicas_.take_own_effects(true);
}

// They would wait for ever, or take from the data of the new primary.
void Replication::release_blocked_clients() {
  parts_.clients.for_each([&](Client& client) {
    if (!client.has(Client::kBlocked)) return;
    const CommandEntry* command = parts_.blocked_requests.command_of(client);
    if (stop_.is_active() && command != nullptr && (command->flags & kStopsServer) != 0) return;
    client.set(Client::kCloseAfterReply, true);
    parts_.blocked_requests.fail(client, errors::kRoleChanged);
  });
}

StreamDatabase Replication::stream_database() const {
  return link_ ? link_->database() : StreamDatabase(parts_.effects.database(kForReplicas));
}

void Replication::annotate(AuxFields& fields) const {
  const StreamDatabase database = stream_database();
  // In the middle of a transaction the data is ahead of the stream.
  if (!history_.is_kept() || parts_.effects.has_undelivered() || !database) return;
  fields.emplace_back(StreamPosition::kDatabaseField, std::to_string(*database));
  fields.emplace_back(StreamPosition::kIdField, history_.id());
  fields.emplace_back(StreamPosition::kOffsetField, std::to_string(history_.offset()));
}

size_t Replication::receive(Client& client, Bytes input) {
  if (input.empty()) return 0;
  if (client.has(Client::kPrimary)) {
    if (!link_) return input.size();
    const bool was_up = link_->is_up();
    const size_t used = link_->receive(client, input);
    if (link_->is_up() != was_up) review_role();
    return used;
  }
  next_work_.request_now();
  return replicas_.receive(client, input);
}

void Replication::forget(Client& client) {
  replicas_.forget(client);
  if (link_) link_->forget(client);
  if (client.has(Client::kReplicates)) review_role();
}

void Replication::work(Budget& budget) {
  next_work_.clear();
  replicas_.work();
  if (link_) link_->work();
  if (parts_.pause.scope() == Pause::Scope::kNone && !parts_.persistence.loading.is_active()) {
    next_work_.request_after(local_deadlines_.delete_expired(budget));
  }
  review();
}

void Replication::tick() {
  replicas_.tick();
  if (link_) link_->tick();
  if (link_ && !local_deadlines_.empty()) next_work_.request_now();
  review();
}

void Replication::review() {
  failover_.review(link());
  stop_.review();
  review_role();
  parts_.blocked_requests.review_answers();
}

int64_t Replication::count_confirmed(uint64_t offset, bool on_disk) const {
  return std::count_if(replicas_.all().begin(), replicas_.all().end(), [&](const Replica& replica) {
    return replica.is_online() && (on_disk ? replica.confirmed_on_disk() : replica.confirmed()) >= offset;
  });
}

void Replication::review_role() {
  const ReplicationSettings& settings = parts_.config.settings().replication;
  is_stale_ = is_replica() && !settings.serves_stale_data && !(link_ && link_->is_up());
  if (is_replica()) {
    write_error_ = settings.is_read_only ? errors::kReadOnlyReplica : Bytes();
  } else {
    const bool has_enough = settings.most_lag_seconds == 0 || replicas_.count_good() >= settings.needed_replicas;
    write_error_ = has_enough ? Bytes() : errors::kTooFewReplicas;
  }
  // A script has kMayReplicate, and may declare that it writes.
  const uint64_t write_flags = write_error_.empty() ? 0 : kWrite | kMayReplicate;
  parts_.gates.watch_flags(is_stale_ ? uint64_t{kAnyCommand} : write_flags);
  parts_.keyspace.set_following(is_replica(), !settings.ignores_max_memory);
  local_deadlines_.set_watching(is_replica() && !settings.is_read_only);
}

Verdict Replication::check_role(const Request& request) const {
  const bool is_refused_write = (request.flags & kWrite) != 0 && !write_error_.empty();
  const bool is_stale_read = is_stale_ && (request.flags & kStale) == 0;
  if (const ScriptRights* script = request.script) {
    if (request.client.db->is_replaying()) return {};
    if (is_stale_read) return Verdict::rejected(errors::kStaleFromScript);
    return is_refused_write && !script->must_finish ? Verdict::rejected(write_error_) : Verdict();
  }
  if (is_refused_write) return Verdict::rejected(write_error_);
  return is_stale_read ? Verdict::rejected(errors::kPrimaryIsDown) : Verdict();
}

}  // namespace septet

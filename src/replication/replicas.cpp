#include "septet/replication/replicas.h"

#include "septet/base/log.h"

namespace septet {
namespace {

constexpr Bytes kPingEffect = "*1\r\n$4\r\nPING\r\n";
constexpr Bytes kGetAckEffect = "*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n";

std::string host_of(const Peer& peer) {
  Bytes host = Bytes(peer.address).substr(0, peer.address.rfind(':'));
  if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
  return std::string(host);
}

}  // namespace

void Replicas::take_own_effects(bool on) {
  if (std::exchange(takes_own_effects_, on) == on) return;
  last_had_replicas_at_ = parts_.clock.now();
  if (on) {
    parts_.effects.add_sink(*this, kForReplicas);
  } else {
    parts_.effects.remove_sink(*this, kForReplicas);
  }
}

void Replicas::relay(Bytes bytes) {
  const bool has_grown = parts_.history.append(bytes);
  for (const Replica& replica : replicas_) {
    Client& client = replica.client();
    if (has_grown) parts_.clients.recount(client);
    if (replica.is_streaming() && client.output.empty()) client.link.wake();
  }
  if (has_grown) trim_history();
}

void Replicas::trim_history() {
  uint64_t needed = parts_.history.offset();
  for (const Replica& replica : replicas_) {
    if (!replica.client().has(Client::kCloseNow)) needed = std::min(needed, replica.stream_offset().value_or(needed));
  }
  parts_.history.trim(needed);
}

ReplicaOptions& Replicas::options_of(const Client& client) {
  return options_.try_emplace(&client, ReplicaOptions{.address = {host_of(client.peer)}}).first->second;
}

void Replicas::attach(Client& client, Bytes id, int64_t next_offset) {
  options_of(client).speaks_psync = true;
  if (parts_.history.is_kept()) trim_history();
  if (next_offset > 0 && !options_of(client).wants_only_rdb && parts_.history.can_continue(id, next_offset - 1)) {
    log::notice("The replica at {} goes on, {} bytes behind", client.peer.address,
                parts_.history.offset() + 1 - next_offset);
    ++parts_.stats.partial_syncs;
    return add(client).continue_from(next_offset - 1);
  }
  if (id != "?") ++parts_.stats.refused_partial_syncs;
  attach(client);
}

void Replicas::attach(Client& client) {
  log::notice("The replica at {} needs a full sync", client.peer.address);
  ++parts_.stats.full_syncs;
  Replica& replica = add(client);
  if (replica.options().wants_keys) {
    parts_.next_work.request_now();
    return;
  }
  Snapshots& snapshots = parts_.snapshots;
  const auto snapshot = std::make_shared<OutgoingSnapshot>(snapshots, parts_.space, parts_.clock);
  replica.begin_full_sync(snapshot);
  const bool has_functions = replica.options().wants_functions;
  write_keyless_snapshot(*snapshot, has_functions ? snapshots.list_libraries() : std::vector<std::string>());
}

Replica& Replicas::add(Client& client) {
  ReplicaOptions options = std::move(options_of(client));
  options_.erase(&client);
  // Part of the data is no place to start a stream from.
  options.wants_only_rdb |= !options.wants_keys;
  if (!parts_.history.is_kept() && !options.wants_only_rdb) {
    parts_.history.restart(History::new_id(), parts_.history.offset());
    take_own_effects(true);
  }
  if (replicas_.empty()) pinged_at_ = parts_.clock.now();
  return replicas_.emplace_back(parts_, client, std::move(options));
}

Replica* Replicas::find(const Client& client) {
  const auto found = std::find_if(replicas_.begin(), replicas_.end(),
                                  [&](const Replica& replica) { return &replica.client() == &client; });
  return found == replicas_.end() ? nullptr : &*found;
}

size_t Replicas::receive(Client& client, Bytes input) {
  Replica* replica = find(client);
  if (replica == nullptr) return input.size();
  parts_.clock.refresh();
  replica->hear();
  Bytes left = input;
  for (auto status = RequestParser::Status::kComplete; status == RequestParser::Status::kComplete && !left.empty();) {
    status = parser_.parse(left, {}, client.partial_request);
    if (status == RequestParser::Status::kComplete) take_request(*replica, parser_.words());
    if (status == RequestParser::Status::kMalformed) client.close_now();
    parser_.clear();
  }
  return input.size() - left.size();
}

// A reply would land in the stream, so a replica can only confirm or leave.
void Replicas::take_request(Replica& replica, Words words) {
  const auto is = [&](size_t index, Bytes word) { return index < words.size() && is_word(words[index].text, word); };
  if (is(0, "quit")) return replica.client().close_now();
  if (!is(0, "replconf") || !is(1, "ack") || words.size() < 3) return;
  replica.client().last_command = "replconf";
  if (const std::optional<uint64_t> offset = parse_unsigned(words[2].text)) {
    replica.confirm(*offset, is(3, "fack") && words.size() > 4 ? parse_unsigned(words[4].text) : std::nullopt);
  }
}

void Replicas::forget(Client& client) {
  options_.erase(&client);
  if (!client.has(Client::kReplica)) return;
  log::notice("The replica at {} has gone", client.peer.address);
  replicas_.remove_if([&](const Replica& replica) { return &replica.client() == &client; });
  if (std::none_of(replicas_.begin(), replicas_.end(), std::mem_fn(&Replica::is_waiting))) requested_.reset();
}

void Replicas::drop_all() {
  for (const Replica& replica : replicas_) parts_.clients.drop(replica.client());
  replicas_.clear();
  requested_.reset();
}

void Replicas::forget_history() {
  drop_all();
  parts_.history.forget();
}

void Replicas::ask_for_confirmations() {
  wants_confirmations_ = true;
  parts_.next_work.request_now();
}

void Replicas::work() {
  // While writes are pinned, the stream must come to rest.
  const bool may_ask = takes_own_effects_ && !replicas_.empty() && !parts_.pause.is_pinned();
  if (std::exchange(wants_confirmations_, false) && may_ask) relay(kGetAckEffect);
  request_snapshot_if_ready();
}

void Replicas::tick() {
  const ReplicationSettings& settings = parts_.settings.replication;
  const Millis now = parts_.clock.now();
  for (Replica& replica : replicas_) replica.tick();
  request_snapshot_if_ready();
  if (parts_.history.is_kept()) {
    trim_history();
    parts_.history.tick();
  }
  parts_.space.thread.is_done(0);  // frees what finished jobs hold
  if (!takes_own_effects_) return;

  if (!replicas_.empty()) {
    last_had_replicas_at_ = now;
    if (std::abs(now - pinged_at_) < settings.ping_seconds * 1000 || parts_.pause.is_pinned()) return;
    pinged_at_ = now;
    relay(kPingEffect);
  } else if (settings.backlog_seconds != 0 && (now - last_had_replicas_at_) / 1000 >= settings.backlog_seconds) {
    log::notice("Freeing the backlog, since there has been no replica for repl-backlog-ttl");
    take_own_effects(false);
    parts_.history.forget();
  }
}

int64_t Replicas::count_good() const {
  const int64_t most_lag = parts_.settings.replication.most_lag_seconds;
  return std::count_if(replicas_.begin(), replicas_.end(), [&](const Replica& replica) {
    return replica.is_online() && replica.confirmed() && replica.silent_seconds() <= most_lag;
  });
}

void Replicas::request_snapshot_if_ready() {
  const ReplicationSettings& settings = parts_.settings.replication;
  int64_t waiting = 0;
  bool is_ready = false;
  for (const Replica& replica : replicas_) {
    if (!replica.is_waiting()) continue;
    ++waiting;
    const Millis waited = std::abs(parts_.clock.now() - replica.attached_at());
    is_ready |= waiting == settings.sync_quorum || waited >= settings.sync_delay_seconds * 1000;
  }
  if (!is_ready || requested_ != nullptr) return;
  Snapshots& snapshots = parts_.snapshots;
  requested_ = std::make_shared<OutgoingSnapshot>(snapshots, parts_.space, parts_.clock, [this] { begin_full_sync(); });
  snapshots.request(*requested_);
}

// All that wait by now share it.
void Replicas::begin_full_sync() {
  const std::shared_ptr<OutgoingSnapshot> snapshot = std::move(requested_);
  if (takes_own_effects_) parts_.effects.forget_database(kForReplicas);
  for (Replica& replica : replicas_) {
    if (replica.is_waiting()) replica.begin_full_sync(snapshot);
  }
}

}  // namespace septet

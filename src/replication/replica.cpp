#include "septet/replication/replica.h"

#include "septet/config/config.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {

Replica::Replica(Services& services, const History& history, Client& client, ReplicaWishes wishes)
    : services_(services),
      history_(history),
      client_(client),
      wishes_(std::move(wishes)),
      attached_at_(services.clock.now()) {
  client_.set(Client::kReplica, true);
  client_.feed = this;
  ++services_.replication.replica_count;
  // What it sent after its request is for us.
  client_.link.wake();
}

Replica::~Replica() {
  client_.feed = nullptr;
  --services_.replication.replica_count;
}

void Replica::continue_from(uint64_t offset) {
  is_waiting_ = false;
  stream_offset_ = offset;
  say(wishes_.takes_new_id ? fmt::format("+CONTINUE {}\r\n", history_.id()) : "+CONTINUE\r\n");
}

void Replica::begin_full_sync(std::shared_ptr<OutgoingSnapshot> snapshot) {
  is_waiting_ = false;
  snapshot_.emplace(std::move(snapshot), client_, wishes_.takes_mark);
  holds_stream_ = wishes_.takes_mark;
  if (!wishes_.wants_only_rdb) stream_offset_ = history_.offset();
  if (wishes_.speaks_psync) say(fmt::format("+FULLRESYNC {} {}\r\n", history_.id(), history_.offset()));
}

void Replica::confirm(uint64_t offset, std::optional<uint64_t> on_disk) {
  if (is_waiting_ || (snapshot_ && !snapshot_->is_done())) return;
  holds_stream_ = false;
  confirmed_ = std::max(confirmed_.value_or(0), offset);
  if (on_disk) confirmed_on_disk_ = std::max(confirmed_on_disk_.value_or(0), *on_disk);
}

void Replica::tick() {
  constexpr Millis kTimeBetweenKeepAlives = 1000;
  if (client_.has(Client::kCloseNow)) return;
  const Millis now = services_.clock.now();
  const Millis timeout = services_.config.settings().replication.timeout_seconds * 1000;
  const bool is_stuck = !client_.output.empty() && now - drained_at_ > timeout;
  const bool is_silent = is_online() && (wishes_.speaks_psync || holds_stream_) && now - heard_at_ > timeout;
  if (is_stuck || is_silent) {
    log::warning("Dropping the replica at {}: it has {} nothing for repl-timeout", client_.peer.address,
                 is_stuck ? "taken" : "said");
    return services_.clients.drop(client_);
  }
  const bool awaits_snapshot = is_waiting_ || (snapshot_ && !snapshot_->has_begun());
  if (awaits_snapshot && std::abs(now - kept_alive_at_) >= kTimeBetweenKeepAlives) {
    kept_alive_at_ = now;
    say("\n");
  }
}

Bytes Replica::state_name() const {
  if (is_waiting_) return "wait_bgsave";
  if (!snapshot_) return "online";
  return snapshot_->has_begun() ? "send_bulk" : "wait_bgsave";
}

bool Replica::has_more() const {
  if (snapshot_) return snapshot_->has_more() || snapshot_->is_done();
  return is_streaming() && *stream_offset_ < history_.offset();
}

bool Replica::fill() {
  drained_at_ = services_.clock.now();
  if (snapshot_ && snapshot_->is_done()) end_snapshot();
  if (client_.has(Client::kClosing) || !has_more()) return false;
  snapshot_ ? snapshot_->fill() : send_from_spool(history_.backlog(), *stream_offset_, client_);
  services_.stats.replication_output_bytes += client_.output.size();
  return !client_.output.empty();
}

void Replica::say(Bytes text) {
  if (client_.output.empty()) drained_at_ = services_.clock.now();
  client_.output.append(text);
  client_.link.wake();
}

void Replica::end_snapshot() {
  log::notice("The snapshot has been sent to {}", client_.peer.address);
  snapshot_.reset();
  hear();
  if (wishes_.wants_only_rdb) client_.set(Client::kCloseAfterReply, true);
}

}  // namespace septet

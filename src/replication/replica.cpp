#include "septet/replication/replica.h"

#include "septet/base/log.h"

namespace septet {

Replica::Replica(Parts parts, Client& client, ReplicaOptions options)
    : parts_(parts), client_(client), options_(std::move(options)), attached_at_(parts.clock.now()) {
  client_.set(Client::kReplica, true);
  client_.feed = this;
  // What it sent after its request is for us.
  client_.link.wake();
}

Replica::~Replica() { client_.feed = nullptr; }

void Replica::continue_from(uint64_t offset) {
  is_waiting_ = false;
  stream_offset_ = offset;
  say(options_.takes_new_id ? fmt::format("+CONTINUE {}\r\n", parts_.history.id()) : "+CONTINUE\r\n");
}

void Replica::begin_full_sync(std::shared_ptr<OutgoingSnapshot> snapshot) {
  is_waiting_ = false;
  snapshot_.emplace(std::move(snapshot), client_, options_.takes_delimiter);
  holds_stream_ = options_.takes_delimiter;
  if (!options_.wants_only_rdb) stream_offset_ = parts_.history.offset();
  if (options_.speaks_psync) say(fmt::format("+FULLRESYNC {} {}\r\n", parts_.history.id(), parts_.history.offset()));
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
  const Millis now = parts_.clock.now();
  const Millis timeout = parts_.settings.replication.timeout_seconds * 1000;
  const bool is_stuck = !client_.output.empty() && now - drained_at_ > timeout;
  const bool is_silent = is_online() && (options_.speaks_psync || holds_stream_) && now - heard_at_ > timeout;
  if (is_stuck || is_silent) {
    log::warning("Dropping the replica at {}: it has {} nothing for repl-timeout", client_.peer.address,
                 is_stuck ? "taken" : "said");
    return parts_.clients.drop(client_);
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
  return is_streaming() && *stream_offset_ < parts_.history.offset();
}

bool Replica::fill() {
  drained_at_ = parts_.clock.now();
  if (snapshot_ && snapshot_->is_done()) end_snapshot();
  if (client_.has(Client::kClosing) || !has_more()) return false;
  if (snapshot_) {
    snapshot_->fill();
  } else {
    send_from_spool(parts_.history.backlog(), *stream_offset_, client_);
  }
  parts_.stats.replication_output_bytes += client_.output.size();
  return !client_.output.empty();
}

void Replica::say(Bytes text) {
  if (client_.output.empty()) drained_at_ = parts_.clock.now();
  client_.output.append(text);
  client_.link.wake();
}

void Replica::end_snapshot() {
  log::notice("The snapshot has been sent to {}", client_.peer.address);
  snapshot_.reset();
  hear();
  if (options_.wants_only_rdb) client_.set(Client::kCloseAfterReply, true);
}

}  // namespace septet

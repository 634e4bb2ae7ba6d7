#include "septet/net/connection.h"

#include <array>

#include "septet/base/log.h"
#include "septet/config/config.h"
#include "septet/durability/persistence.h"
#include "septet/net/connections.h"
#include "septet/persistence/aof/aof.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {
namespace {

// One turn writes about this much at most, and then lets other connections have theirs.
constexpr size_t kMostWrittenPerTurn = kMiB;

// Back-pressure: a client's requests wait while its unsent output is larger than this plus its waiting
// input. Reading goes on, since many clients send a whole pipeline before they read. So a client that
// does not read costs about twice what it has sent, however large the replies that it asked for.
constexpr size_t kOutputAllowance = 256 * kKiB;

// Before AUTH: the output at which requests wait, and the waiting input that ends the connection.
constexpr size_t kStrangerOutputLimit = 16 * kKiB;
constexpr size_t kStrangerInputLimit = 256 * kKiB;

// The kernel would go on copying one long value for as long as a quick reader makes room.
std::span<const Bytes> limit_runs(std::span<Bytes> runs) {
  size_t room = kMostWrittenPerTurn;
  for (size_t index = 0; index < runs.size(); ++index) {
    if (runs[index].size() >= room) {
      runs[index] = runs[index].substr(0, room);
      return runs.first(index + 1);
    }
    room -= runs[index].size();
  }
  return runs;
}

}  // namespace

Connection::Connection(Connections& owner, std::unique_ptr<Transport> transport, Peer peer)
    : owner_(owner), transport_(std::move(transport)), client_(*this, std::move(peer)) {
  SocketEvents& events = *this;
  if (!transport_->report_to(events))
    watch_ = std::make_unique<SocketWatch>(owner.loop_, transport_->descriptor(), events);
  owner_.parts_.engine.connect(client_);
}

Connection::~Connection() {
  is_woken_ = true;
  owner_.parts_.engine.disconnect(client_);
}

void Connection::readable() {
  may_read_ = true;
  may_write_ |= std::exchange(is_crossed_, false);
  // Otherwise a turn is coming anyway, and two would be unfair to the others.
  if (!is_woken_) serve();
}

void Connection::writable() {
  if (is_crossed_) return readable();
  if ((!std::exchange(may_write_, true) || is_over()) && !is_woken_) serve();
}

void Connection::wake() {
  if (!std::exchange(is_woken_, true)) owner_.wake(*this);
}

bool Connection::resume() {
  if (!is_running_ && is_over()) return false;
  is_woken_ = false;
  serve();
  return true;
}

void Connection::serve() {
  if (is_running_) return;
  const TurnTimer timer(owner_.parts_.stats);
  if (!client_.has(Client::kCloseNow)) {
    client_.output.borrow(owner_.shared_output_);
    const size_t received = is_reading() ? receive() : 0;
    run();
    enforce_input_limit();
    // A reset that came with this input brings no event of its own. If no write will show it, a read must.
    may_read_ |= received != 0 && client_.output.empty() && !has_input_ended_;
    // A client that has stopped sending still gets the replies that it is due, but waits for no key.
    // It leaves the queue at once, since the very next command could hand it an element.
    if (has_input_ended_ && client_.has(Client::kBlocked)) {
      client_.set(Client::kCloseAfterReply, true);
      owner_.parts_.blocked.release(client_);
    }
    send_unless_held();
    client_.output.give_back(owner_.shared_output_);
    owner_.parts_.clients.recount(client_);
  }
  const bool may_go_on =
      may_write_ && !client_.has(Client::kAwaitsDisk | Client::kAwaitsAof) && (is_throttled_ || has_output());
  if (is_reading() || may_go_on || is_over()) wake();
  owner_.after_turn_();
}

size_t Connection::receive() {
  const std::span<char> room = input_.make_room(client_, owner_.shared_input_);
  const Transport::Result result = transport_->read(room);
  may_read_ = result.state == Transport::State::kMore;
  has_input_ended_ |= result.state == Transport::State::kEnded;
  if (result.state == Transport::State::kCrossed) {
    is_crossed_ = true;
    if (watch_) watch_->watch_writes();
  }
  ServerStats& stats = owner_.parts_.stats;
  stats.input_bytes += result.size;
  ++stats.reads;
  input_.add(client_, {room.data(), result.size});
  if (input_.capacity() != 0) owner_.parts_.clients.recount(client_);
  return result.size;
}

void Connection::run() {
  const Bytes input = input_.view();
  if (input.empty()) return;
  // Each turn adds a bounded amount, even when a backlog of input would allow more.
  const size_t output_limit = client_.has(Client::kStranger)
                                  ? kStrangerOutputLimit
                                  : kOutputAllowance + std::min(input.size(), client_.output.size());
  is_running_ = true;
  const size_t used = owner_.parts_.engine.run(client_, input, output_limit);
  is_running_ = false;
  has_postponed_request_ = client_.has(Client::kPostponed);
  is_throttled_ = used < input.size() && client_.output.size() > output_limit;
  input_.consume(client_, client_.has(Client::kCloseAfterReply) ? input.size() : used);
}

void Connection::drain_input(FunctionRef<size_t(Bytes)> take) {
  // More than a socket holds: only a peer that is still sending gets this far.
  constexpr size_t kMostDrained = 64 * kMiB;
  if (is_running_) return;
  Buffer input_in_use = std::move(owner_.shared_input_);  // the running request may be a view of it
  may_read_ = !has_input_ended_;
  for (size_t received = 0;; received += receive()) {
    if (const Bytes input = input_.view(); !input.empty()) input_.consume(client_, take(input));
    if (!may_read_ || received > kMostDrained) break;
  }
  owner_.shared_input_ = std::move(input_in_use);
}

// As in Redis, the arguments of an incomplete request that have arrived in full are no longer waiting input. They are
// bounded all the same: a request may always be as long as one string.
void Connection::enforce_input_limit() {
  const size_t total = input_size() + (client_.transaction ? client_.transaction->bytes : 0);
  if (total <= kStrangerInputLimit || client_.has(Client::kPrimary | Client::kCloseNow)) return;
  const Settings& settings = owner_.parts_.settings;
  const size_t limit = settings.max_query_buffer;
  const size_t waiting = total - long_argument_bytes() - std::min(client_.partial_request.checked_bytes, input_.size());
  if (client_.has(Client::kStranger)) {
    // Clients that have not authenticated must not be able to fill the log.
    log::verbose("Closing {}: {} bytes of input are waiting before AUTH", client_.peer.address, total);
  } else if (waiting > limit || total > std::max<size_t>(limit, settings.max_bulk_length)) {
    log::warning("Closing {}: {} bytes of input are waiting, over client-query-buffer-limit", client_.peer.address,
                 total);
  } else {
    return;
  }
  ++owner_.parts_.stats.query_buffer_disconnections;
  client_.close_now();
}

void Connection::send_unless_held() {
  const bool awaits_thread = owner_.parts_.persistence.hold_for_aof(client_);
  has_held_output_ = awaits_thread || owner_.parts_.persistence.aof.holds_replies();
  if (!has_held_output_) send();
}

void Connection::send() {
  Output& output = client_.output;
  ServerStats& stats = owner_.parts_.stats;
  if (has_output_ended_) return output.consume(output.size());
  for (size_t written = 0; may_write_ && written < kMostWrittenPerTurn;) {
    if (client_.has(Client::kCloseNow | Client::kAwaitsDisk)) return;
    if (output.empty() && (client_.feed == nullptr || !client_.feed->fill())) return;
    std::array<Bytes, PlainTransport::kMaxRuns> runs;
    const Transport::Result result = transport_->write(limit_runs(std::span(runs).first(output.gather(runs))));
    output.consume(result.size);
    written += result.size;
    if (result.size > 0) client_.last_active = owner_.parts_.clock.now();
    stats.output_bytes += result.size;
    ++stats.writes;
    if (result.state == Transport::State::kEnded) return end_output();
    if (result.state != Transport::State::kMore) {
      may_write_ = false;
      is_crossed_ |= result.state == Transport::State::kCrossed;
      if (watch_) watch_->watch_writes();
    }
  }
}

// The peer has hung up. Requests that it sent before may still wait here or in the socket, and they run.
void Connection::end_output() {
  if (client_.has(Client::kReplica)) return client_.close_now();
  has_output_ended_ = true;
  client_.output.consume(client_.output.size());
  transport_->stop_receiving();
  may_read_ = !has_input_ended_;
  wake();
}

bool Connection::is_over() const {
  if (client_.has(Client::kCloseNow)) return true;
  if (has_input_ended_ && client_.has(Client::kWaitsOpenEnded | Client::kAwaitsDisk)) return true;
  if (has_postponed_request_ || client_.has(Client::kAwaitsAof)) return false;
  return client_.output.empty() && (client_.has(Client::kCloseAfterReply) || (has_input_ended_ && !is_throttled_)) &&
         transport_->finish_writes();
}

}  // namespace septet

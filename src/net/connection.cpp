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
constexpr size_t kOutputLimitBeforeAuth = 16 * kKiB;
constexpr size_t kInputLimitBeforeAuth = 256 * kKiB;

// Cuts the runs down to one turn's worth. Otherwise the kernel would go on copying one long value for as long as a
// quick reader makes room.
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
  if (!transport_->report_to(events)) {
    watch_ = std::make_unique<SocketWatch>(owner.loop_, transport_->descriptor(), events);
  }
  owner_.parts_.engine.connect(client_);
}

Connection::~Connection() {
  has_turn_coming_ = true;  // so that nothing queues it while it goes
  owner_.parts_.engine.disconnect(client_);
}

void Connection::readable() {
  if (is_crossed() && !may_write()) writing_ = Direction::kReady;
  expect_input();
  // Two turns in a row would be unfair to the other connections.
  if (!has_turn_coming_) serve();
}

void Connection::writable() {
  if (is_crossed()) return readable();
  const bool was_waiting_to_write = !may_write();
  if (was_waiting_to_write) writing_ = Direction::kReady;
  if (!has_turn_coming_ && (was_waiting_to_write || is_over())) serve();
}

void Connection::wake() {
  if (has_turn_coming_) return;
  has_turn_coming_ = true;
  owner_.wake(*this);
}

bool Connection::resume() {
  if (requests_ != Requests::kRunning && is_over()) return false;
  has_turn_coming_ = false;
  serve();
  return true;
}

void Connection::expect_input() {
  if (!has_input_ended()) reading_ = Direction::kReady;
}

bool Connection::should_read() const {
  if (reading_ != Direction::kReady || client_.has(Client::kAwaitsAof)) return false;
  // A primary sends without waiting for replies, so only a full socket holds it back.
  const bool is_held = requests_ == Requests::kPostponed || client_.has(Client::kHeld);
  return !(is_held && client_.has(Client::kPrimary));
}

bool Connection::should_write() const {
  if (!may_write() || client_.has(Client::kAwaitsDisk | Client::kAwaitsAof)) return false;
  return requests_ == Requests::kThrottled || has_output();
}

void Connection::serve() {
  if (requests_ == Requests::kRunning) return;
  const TurnTimer timer(owner_.parts_.stats);
  if (!client_.has(Client::kCloseNow)) {
    client_.output.borrow(owner_.shared_output_);
    const size_t received = should_read() ? receive() : 0;
    run();
    enforce_input_limit();
    // A TCP reset that came with this input brings no event of its own. If no write will show it, a read must.
    if (received != 0 && client_.output.empty()) expect_input();
    if (has_input_ended()) release_if_blocked();
    send_unless_held();
    client_.output.give_back(owner_.shared_output_);
    owner_.parts_.clients.recount(client_);
  }
  if (should_read() || should_write() || is_over()) wake();
  owner_.after_turn_();
}

// A client that has stopped sending still gets its earlier replies, but waits for no key. It leaves the queue at
// once, since the very next command could hand it an element.
void Connection::release_if_blocked() {
  if (!client_.has(Client::kBlocked)) return;
  client_.set(Client::kCloseAfterReply, true);
  owner_.parts_.blocked.release(client_);
}

size_t Connection::receive() {
  const std::span<char> room = input_.make_room(client_, owner_.shared_input_);
  const Transport::Result result = transport_->read(room);
  if (result.state == Transport::State::kEnded) {
    reading_ = Direction::kEnded;
  } else if (result.state == Transport::State::kCrossed) {
    reading_ = Direction::kCrossed;
    if (watch_) watch_->watch_writes();
  } else if (result.state != Transport::State::kMore) {
    reading_ = Direction::kBlocked;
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
  const size_t output_limit = client_.has(Client::kUnauthenticated)
                                  ? kOutputLimitBeforeAuth
                                  : kOutputAllowance + std::min(input.size(), client_.output.size());
  requests_ = Requests::kRunning;
  const size_t used = owner_.parts_.engine.run(client_, input, output_limit);
  if (client_.has(Client::kPostponed)) {
    requests_ = Requests::kPostponed;
  } else if (used < input.size() && client_.output.size() > output_limit) {
    requests_ = Requests::kThrottled;
  } else {
    requests_ = Requests::kDone;
  }
  input_.consume(client_, client_.has(Client::kCloseAfterReply) ? input.size() : used);
}

void Connection::drain_input(FunctionRef<size_t(Bytes)> take) {
  // More than a socket holds: only a peer that is still sending gets this far.
  constexpr size_t kMostDrained = 64 * kMiB;
  if (requests_ == Requests::kRunning) return;
  Buffer input_in_use = std::move(owner_.shared_input_);  // the running request may be a view of it
  expect_input();
  for (size_t received = 0;; received += receive()) {
    if (const Bytes input = input_.view(); !input.empty()) input_.consume(client_, take(input));
    if (reading_ != Direction::kReady || received > kMostDrained) break;
  }
  owner_.shared_input_ = std::move(input_in_use);
}

// As in Redis, the arguments of an incomplete request that have arrived in full are no longer waiting input. They are
// bounded all the same: a request may always be as long as one string.
void Connection::enforce_input_limit() {
  const size_t total = input_size() + (client_.transaction ? client_.transaction->bytes : 0);
  if (total <= kInputLimitBeforeAuth || client_.has(Client::kPrimary | Client::kCloseNow)) return;
  const Settings& settings = owner_.parts_.settings;
  const size_t limit = settings.max_query_buffer;
  const size_t waiting = total - long_argument_bytes() - std::min(client_.partial_request.checked_bytes, input_.size());
  if (client_.has(Client::kUnauthenticated)) {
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
  if (writing_ == Direction::kEnded) return output.consume(output.size());
  for (size_t written = 0; may_write() && written < kMostWrittenPerTurn;) {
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
      writing_ = result.state == Transport::State::kCrossed ? Direction::kCrossed : Direction::kBlocked;
      if (watch_) watch_->watch_writes();
    }
  }
}

// The peer has hung up. Requests that it sent before may still wait here or in the socket, and they run.
void Connection::end_output() {
  if (client_.has(Client::kReplica)) return client_.close_now();
  writing_ = Direction::kEnded;
  client_.output.consume(client_.output.size());
  transport_->stop_receiving();
  expect_input();
  wake();
}

bool Connection::is_over() const {
  if (client_.has(Client::kCloseNow)) return true;
  // Nobody is left to wait for what may never come.
  if (has_input_ended() && client_.has(Client::kWaitsOpenEnded | Client::kAwaitsDisk)) return true;
  if (requests_ == Requests::kPostponed || client_.has(Client::kAwaitsAof) || !client_.output.empty()) return false;
  const bool has_run_all = has_input_ended() && requests_ != Requests::kThrottled;
  if (!has_run_all && !client_.has(Client::kCloseAfterReply)) return false;
  return transport_->finish_writes();
}

}  // namespace septet

#include "septet/net/connection.h"

#include <array>

#include "septet/base/log.h"
#include "septet/commands/server_stats.h"
#include "septet/config/config.h"
#include "septet/net/connections.h"
#include "septet/persistence/aof.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"

namespace septet {
namespace {

// One turn reads and writes about this much at most, and then lets other connections have theirs.
constexpr size_t kReadSize = 64 * kKiB;
constexpr size_t kMostWrittenPerTurn = kMiB;

// Back-pressure: a client's requests wait while its unsent output is larger than this plus its waiting
// input. Reading goes on, since many clients send a whole pipeline before they read. So a client that
// does not read costs about twice what it has sent, however large the replies that it asked for.
constexpr size_t kOutputAllowance = 256 * kKiB;

// Before AUTH: the output at which requests wait, and the waiting input that ends the connection.
constexpr size_t kStrangerOutputLimit = 16 * kKiB;
constexpr size_t kStrangerInputLimit = 256 * kKiB;

}  // namespace

Connection::Connection(Connections& owner, std::unique_ptr<Transport> transport, Peer peer)
    : owner_(owner), transport_(std::move(transport)), client_(*this, std::move(peer)) {
  SocketEvents& events = *this;
  if (!transport_->report_to(events))
    watch_ = std::make_unique<SocketWatch>(owner.loop_, transport_->descriptor(), events);
  owner_.engine_.connect(client_);
}

Connection::~Connection() {
  is_woken_ = true;
  owner_.engine_.disconnect(client_);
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
  const TurnTimer timer(owner_.services_.stats);
  if (!client_.has(Client::kCloseNow)) {
    has_held_output_ = false;
    client_.output.borrow(owner_.shared_output_);
    const uint64_t received_before = owner_.services_.stats.input_bytes;
    run(is_reading() ? receive() : Bytes());
    // A reset that came with this input brings no event of its own. If no write will show it, a read must.
    may_read_ |= owner_.services_.stats.input_bytes != received_before && client_.output.empty() && !has_input_ended_;
    // A client that has stopped sending still gets the replies that it is due, but waits for no key.
    // It leaves the queue at once, since the very next command could hand it an element.
    if (has_input_ended_ && client_.has(Client::kBlocked)) {
      client_.set(Client::kCloseAfterReply, true);
      owner_.services_.blocked.release(client_);
    }
    has_held_output_ = owner_.aof_.holds_replies();
    if (!has_held_output_) send();
    client_.output.give_back(owner_.shared_output_);
    owner_.services_.clients.recount(client_);
  }
  const bool may_go_on = may_write_ && !client_.has(Client::kAwaitsDisk) && (is_throttled_ || has_output());
  if (is_reading() || may_go_on || is_over()) wake();
  owner_.after_turn_();
}

// Reads once. Returns the new bytes if they are in the shared buffer, as they are unless others wait.
Bytes Connection::receive() {
  const bool is_shared = input_size() == 0;
  if (!is_shared) make_input_room();
  Buffer& buffer = is_shared ? owner_.shared_input_ : input_;
  char* end = buffer.make_room(kReadSize);
  // A large request is taken in larger steps.
  const size_t step = std::max(input_size(), client_.partial_request.least_bytes);
  const size_t wanted = std::min(buffer.room(), std::clamp(step, kReadSize, kMiB));
  const Transport::Result result = transport_->read({end, wanted});
  may_read_ = result.state == Transport::State::kMore;
  has_input_ended_ |= result.state == Transport::State::kEnded;
  if (result.state == Transport::State::kCrossed) {
    is_crossed_ = true;
    if (watch_) watch_->watch_writes();
  }
  ServerStats& stats = owner_.services_.stats;
  stats.input_bytes += result.size;
  ++stats.reads;
  if (is_shared) return {end, result.size};
  input_.set_end(end + result.size);
  owner_.services_.clients.recount(client_);
  return {};
}

// Makes room for a large argument in few steps, since each one copies. What has arrived bounds the step, so
// that a declared length alone takes nothing.
void Connection::make_input_room() {
  const size_t size = input_size();
  const size_t needed = client_.partial_request.least_bytes;
  if (needed <= size + kReadSize || input_.room() >= kReadSize) return;
  const size_t allowed = std::max(4 * size, std::min(32 * size, 4 * kMiB));
  Buffer larger;
  larger.reserve(std::clamp(needed, size + size / 2, allowed) + kReadSize);
  larger.append(input_.view().substr(std::exchange(input_used_, 0)));
  input_ = std::move(larger);
}

void Connection::run(Bytes fresh) {
  const bool is_own = fresh.empty();
  const Bytes input = is_own ? input_.view().substr(input_used_) : fresh;
  if (input.empty()) return;
  // Each turn adds a bounded amount, even when a backlog of input would allow more.
  const size_t output_limit = client_.has(Client::kStranger)
                                  ? kStrangerOutputLimit
                                  : kOutputAllowance + std::min(input.size(), client_.output.size());
  fresh_size_ = fresh.size();
  is_running_ = true;
  const size_t used = owner_.engine_.run(client_, input, output_limit);
  is_running_ = false;
  fresh_size_ = 0;
  has_postponed_request_ = client_.has(Client::kPostponed);
  is_throttled_ = used < input.size() && client_.output.size() > output_limit;
  keep_waiting_input(client_.has(Client::kCloseAfterReply) ? Bytes() : input.substr(used), is_own);

  const size_t waiting = input_size() + (client_.transaction ? client_.transaction->bytes : 0);
  const bool is_stranger = client_.has(Client::kStranger);
  const size_t limit = is_stranger ? kStrangerInputLimit : owner_.services_.config.settings().max_query_buffer;
  if (waiting > limit && !client_.has(Client::kPrimary)) {
    // Strangers must not be able to fill the log.
    if (is_stranger) {
      log::verbose("Closing {}: {} bytes of input are waiting before AUTH", client_.peer.address, waiting);
    } else {
      log::warning("Closing {}: {} bytes of input are waiting, over client-query-buffer-limit", client_.peer.address,
                   waiting);
    }
    ++owner_.services_.stats.query_buffer_disconnections;
    client_.close_now();
  }
}

void Connection::keep_waiting_input(Bytes left, bool is_own) {
  if (is_own && (left.size() > input_.capacity() / 4 || left.size() == input_size())) {
    input_used_ = input_.size() - left.size();
  } else if (is_own || !left.empty()) {
    Buffer kept;
    kept.append(left);
    input_ = std::move(kept);
    input_used_ = 0;
  }
}

void Connection::send() {
  Output& output = client_.output;
  ServerStats& stats = owner_.services_.stats;
  for (size_t written = 0; may_write_ && written < kMostWrittenPerTurn;) {
    if (client_.has(Client::kCloseNow | Client::kAwaitsDisk)) return;
    if (output.empty() && (client_.feed == nullptr || !client_.feed->fill())) return;
    std::array<Bytes, PlainTransport::kMaxRuns> runs;
    const Transport::Result result = transport_->write(std::span(runs).first(output.gather(runs)));
    output.consume(result.size);
    written += result.size;
    if (result.size > 0) client_.last_active = owner_.services_.clock.now();
    stats.output_bytes += result.size;
    ++stats.writes;
    if (result.state == Transport::State::kEnded) return client_.close_now();
    if (result.state != Transport::State::kMore) {
      may_write_ = false;
      is_crossed_ |= result.state == Transport::State::kCrossed;
      if (watch_) watch_->watch_writes();
    }
  }
}

bool Connection::is_over() const {
  if (client_.has(Client::kCloseNow)) return true;
  if (has_input_ended_ && client_.has(Client::kWaitsOpenEnded | Client::kAwaitsDisk)) return true;
  if (has_postponed_request_) return false;
  return client_.output.empty() && (client_.has(Client::kCloseAfterReply) || (has_input_ended_ && !is_throttled_)) &&
         transport_->finish_writes();
}

}  // namespace septet

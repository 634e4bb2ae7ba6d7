#include "septet/replication/primary_link.h"

#include "septet/acl/access.h"

namespace septet {
namespace {

constexpr Millis kTimeBetweenDials = 500;
constexpr Millis kLongestRest = 60'000;
constexpr Millis kLongestSilence = 1000;

}  // namespace

PrimaryLink::PrimaryLink(Parts parts, ServerAddress address, StreamDatabase database, bool hands_over)
    : parts_(parts),
      address_(std::move(address)),
      database_(database),
      hands_over_(hands_over),
      rest_(kTimeBetweenDials) {
  log::notice("Following the primary at {} port {}", address_.host, address_.port);
  set_state(State::kResting);
}

PrimaryLink::~PrimaryLink() { hang_up(); }

void PrimaryLink::set_state(State state) {
  if (is_up()) down_since_ = parts_.clock.now();
  state_ = state;
  heard_at_ = parts_.clock.now();
  parts_.next_work.request_now();
}

void PrimaryLink::work() {
  if (state_ != State::kLoading) parts_.postponed.resume(this);
  if (state_ == State::kResting && std::abs(parts_.clock.now() - rested_at_) >= rest_) connect();
}

void PrimaryLink::tick() {
  const Millis now = parts_.clock.now();
  work();
  if (client_ != nullptr && client_->has(Client::kPostponed | Client::kAwaitsAof)) heard_at_ = now;
  const bool waits = state_ != State::kResting && state_ != State::kLoading;
  if (waits && now - heard_at_ > parts_.settings.replication.timeout_seconds * 1000) {
    return fail("it has been silent for repl-timeout");
  }
  const bool must_speak = std::abs(now - spoke_at_) >= kLongestSilence;
  // Redis holds its stream until a confirmation comes after it has reaped its child.
  if (is_up()) return confirm(must_speak || std::abs(now - synced_at_) < kLongestSilence);
  if (state_ == State::kLoading && client_ != nullptr && must_speak) {
    spoke_at_ = now;
    client_->output.append("\n");
    client_->link.wake();
  }
}

void PrimaryLink::connect() {
  rested_at_ = parts_.clock.now();
  set_state(State::kConnecting);
  parts_.dialer.dial(address_, [this](Client* client, Bytes failure) {
    if (client == nullptr) return fail(failure);
    greet(*client);
  });
}

void PrimaryLink::greet(Client& client) {
  client_ = &client;
  client.set(Client::kPrimary, true);
  client.set(Client::kUnauthenticated, false);
  set_client_user(client, parts_.user);
  set_state(State::kGreeting);
  handshake_.emplace(parts_.settings, parts_.history, client.reply(), hands_over_ && answer_ == Answer::kNone);
  client.link.wake();
}

size_t PrimaryLink::receive(Client& client, Bytes input) {
  parts_.clock.refresh();
  size_t used = 0;
  while (&client == client_ && used < input.size() && !client.has(Client::kHeld)) {
    heard_at_ = parts_.clock.now();
    // A busy script must not see the data change.
    if (state_ == State::kLoading || parts_.busy_script.is_active()) {
      hold_input();
      break;
    }
    const size_t taken = take(input.substr(used));
    if (taken == 0) break;
    used += taken;
  }
  parts_.stats.replication_input_bytes += used;
  return used;
}

size_t PrimaryLink::take(Bytes input) {
  if (is_up()) return take_stream(input);
  return snapshot_ != nullptr ? take_snapshot(input) : take_line(input);
}

// The connection stops reading, so the rest waits in the primary.
void PrimaryLink::hold_input() {
  parts_.postponed.postpone(*client_, this, PostponedClients::Wait::kBrief);
  parts_.next_work.request_after(parts_.clock.now());
}

size_t PrimaryLink::take_line(Bytes input) {
  const size_t end = input.find('\n');
  if (end == Bytes::npos) {
    if (input.size() > kMaxLineLength) fail("it does not answer as a Redis does");
    return 0;
  }
  const Bytes line = input.substr(0, end > 0 && input[end - 1] == '\r' ? end - 1 : end);
  if (line.empty()) return end + 1;  // a sign of life
  if (state_ == State::kGreeting) {
    take_greeting(line);
  } else if (snapshot_ = IncomingSnapshot::announced_by(line, parts_.space); snapshot_ == nullptr) {
    fail(fmt::format("it sends {} in place of a snapshot", log::user_data(line.substr(0, 200))));
  }
  return end + 1;
}

void PrimaryLink::take_greeting(Bytes line) {
  switch (handshake_->take(line)) {
    case Handshake::Outcome::kPending:
      return;
    case Handshake::Outcome::kRefused:
      answer_ = Answer::kRefused;
      [[fallthrough]];
    case Handshake::Outcome::kFailed:
      return fail(std::string(handshake_->failure()));
    case Handshake::Outcome::kSyncsFully:
      log::notice("The primary sends a full sync");
      answer_ = Answer::kAccepted;
      return set_state(State::kReceiving);
    case Handshake::Outcome::kContinues:
      log::notice("The primary goes on from offset {}", parts_.history.offset());
      answer_ = Answer::kAccepted;
      if (handshake_->id() != parts_.history.id()) {
        parts_.history.branch(handshake_->id());
        parts_.replicas.drop_all();
      }
      return begin_following();
  }
}

size_t PrimaryLink::take_snapshot(Bytes input) {
  if (snapshot_->is_full()) {
    hold_input();
    return 0;
  }
  const size_t used = snapshot_->take(input);
  if (snapshot_->is_whole()) load_snapshot();
  return used;
}

// Until here the data and its history are the old ones, and still agree.
void PrimaryLink::load_snapshot() {
  if (const std::string fault = snapshot_->find_fault(); !fault.empty()) {
    return refuse_snapshot("its snapshot is refused: " + fault);
  }
  parts_.replicas.forget_history();
  set_state(State::kLoading);
  parts_.persistence.replace_data(std::move(snapshot_), "the primary's snapshot",
                                  [this, id = handshake_->id(), offset = handshake_->offset()](bool is_loaded) {
                                    end_load(is_loaded, id, offset);
                                  });
}

void PrimaryLink::end_load(bool is_loaded, std::string id, uint64_t offset) {
  if (!is_loaded) return refuse_snapshot("its snapshot cannot be loaded");
  const std::optional<StreamPosition>& position = parts_.persistence.last_load().position;
  database_ = position ? position->database : 0;
  synced_at_ = parts_.clock.now();
  parts_.history.restart(std::move(id), offset);
  if (client_ == nullptr) return fail("the connection has ended");
  begin_following();
}

void PrimaryLink::begin_following() {
  log::notice("In sync with the primary");
  last_failure_.clear();
  rest_ = kTimeBetweenDials;
  client_->db = &parts_.keyspace.database(database_.value_or(0));
  applier_ = std::make_unique<StreamApplier>(parts_, *client_, database_);
  disk_progress_.emplace(parts_.persistence.aof, parts_.effects, parts_.history);
  set_state(State::kFollowing);
  confirm(true);
}

size_t PrimaryLink::take_stream(Bytes input) {
  const std::optional<size_t> used = applier_->run(input);
  if (!used) {
    fail("its stream is malformed");
    // To go on from the same offset would meet the same bytes.
    parts_.replicas.forget_history();
    return 0;
  }
  if (applier_->take_acknowledgement_request()) {
    // Under `always`, the answer can then cover the disk too.
    if (Aof& aof = parts_.persistence.aof; aof.holds_replies()) aof.flush();
    confirm(true);
  }
  return *used;
}

void PrimaryLink::confirm(bool is_forced) {
  const std::pair now(parts_.history.offset(), disk_progress_->synced_offset());
  if (std::exchange(confirmed_, now) == now && !is_forced) return;
  spoke_at_ = parts_.clock.now();
  Reply out = client_->reply();
  out.array(now.second ? 5 : 3);
  out.bulk("REPLCONF");
  out.bulk("ACK");
  out.bulk_integer(static_cast<int64_t>(now.first));
  if (now.second) {
    out.bulk("FACK");
    out.bulk_integer(static_cast<int64_t>(*now.second));
  }
  client_->link.wake();
}

uint64_t PrimaryLink::received_offset() const {
  return parts_.history.offset() + (is_up() ? applier_->open_bytes() + client_->link.input_size() : 0);
}

void PrimaryLink::apply_received() {
  // A busy script must not see the data change. A link with waiting input does not end meanwhile.
  if (!is_up() || parts_.busy_script.is_active()) return;
  applier_->stop_waiting();
  client_->link.drain_input([this](Bytes input) {
    const size_t used = is_up() ? take_stream(input) : input.size();
    parts_.stats.replication_input_bytes += used;
    return used;
  });
}

void PrimaryLink::forget(const Client& client) {
  if (&client != client_) return;
  apply_received();
  client_ = nullptr;
  if (state_ != State::kLoading) fail("the connection has ended");
}

void PrimaryLink::fail(Bytes cause) {
  // A primary that stays away would otherwise fill the log.
  if (last_failure_ != cause)
    log::warning("No link to the primary at {} port {}: {}", address_.host, address_.port, cause);
  last_failure_ = cause;
  hang_up();
  set_state(State::kResting);
}

// The next would probably fare no better, and each costs the primary a whole pass.
void PrimaryLink::refuse_snapshot(Bytes cause) {
  fail(cause);
  rested_at_ = parts_.clock.now();
  rest_ = std::min(2 * rest_, kLongestRest);
}

void PrimaryLink::hang_up() {
  parts_.dialer.cancel();
  if (Client* client = std::exchange(client_, nullptr)) parts_.clients.drop(*client);
  handshake_.reset();
  snapshot_.reset();
  applier_.reset();
}

}  // namespace septet

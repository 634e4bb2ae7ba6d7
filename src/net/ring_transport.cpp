#include "septet/net/ring_transport.h"

#include <poll.h>

#include <algorithm>
#include <string>
#include <utility>

#include "septet/net/ring.h"

namespace septet {

// What one socket has under way in the ring, and the loop's operation that reports it.
class RingTransport::Entries final : asio::detail::operation {
 public:
  Entries(RingTransport& transport, SocketEvents& events)
      : asio::detail::operation(&Entries::report), ring_(transport.ring_), transport_(&transport), events_(events) {}

  bool awaits_input() const { return awaits_input_; }
  // Whether the socket had nothing left once the ring had received, not even its end.
  bool was_drained() const { return received_ != 0 && (input_flags_ & IORING_CQE_F_SOCK_NONEMPTY) == 0; }

  // Input that is likely to outgrow the ring's buffer is better read in one piece.
  void await_input(bool is_likely_small) {
    awaits_input_ = true;
    if (is_likely_small) return ring_.receive(transport_->descriptor(), input_);
    ring_.poll(transport_->descriptor(), POLLIN, input_);
  }

  // `out` has room for Ring::kBufferSize bytes.
  size_t take_received(char* out) {
    if (received_ != 0) copy_bytes(out, {ring_.buffer(input_flags_), received_});
    release_buffer();
    return std::exchange(received_, 0);
  }

  void send(Bytes bytes) {
    sending_ = ring_.send(transport_->descriptor(), bytes, short_send_);
    send_round_ = ring_.round();
  }

  void await_room() {
    if (!std::exchange(awaits_room_, true)) ring_.watch_room(transport_->descriptor(), room_);
  }

  // True if all that send() took is in the socket, or never can be. Otherwise writable() will come.
  bool finish_sends() {
    if (send_round_ == ring_.round()) ring_.submit();
    if (unsent_.empty()) return true;
    const Bytes rest = unsent_;
    const Result result = transport_->write_now({&rest, 1});
    unsent_.erase(0, result.state == State::kEnded ? rest.size() : result.size);
    if (!unsent_.empty()) await_room();
    return unsent_.empty();
  }

  // Just before the descriptor is closed: an entry that was still queued would meet its next owner.
  void abandon() {
    if (awaits_input_) ring_.cancel(input_);
    if (awaits_room_) ring_.cancel(room_);
    if (awaits_input_ || awaits_room_ || send_round_ == ring_.round()) ring_.submit();
    transport_ = nullptr;
    schedule();
  }

 private:
  template <void (Entries::*kNote)(int result, uint32_t flags)>
  struct Waiter final : Ring::Waiter {
    explicit Waiter(Entries& target) : entries(target) {}
    void completed(int result, uint32_t flags) override {
      (entries.*kNote)(result, flags);
      entries.schedule();
    }
    Entries& entries;
  };

  // Any end but received bytes leaves it to an ordinary read to find out what happened.
  void note_input(int result, uint32_t flags) {
    awaits_input_ = false;
    is_readable_ = true;
    input_flags_ = flags;
    received_ = (flags & IORING_CQE_F_BUFFER) != 0 ? std::max(result, 0) : 0;
  }

  void note_short_send(int result, uint32_t /*flags*/) {
    unsent_ = sending_.substr(std::max(result, 0));
    is_writable_ = true;
  }

  void note_room(int /*result*/, uint32_t flags) {
    awaits_room_ = (flags & IORING_CQE_F_MORE) != 0;
    is_writable_ = true;
  }

  void release_buffer() {
    if ((input_flags_ & IORING_CQE_F_BUFFER) != 0) ring_.give_back(std::exchange(input_flags_, 0));
  }

  void schedule() {
    if (!std::exchange(is_scheduled_, true)) ring_.schedule(*this);
  }

  // `loop` is null if the loop is being destroyed.
  static void report(void* loop, asio::detail::operation* base, const asio::error_code& /*error*/, size_t /*size*/) {
    auto* self = static_cast<Entries*>(base);
    if (loop == nullptr) return delete self;
    // The loop takes each operation that it runs off its count of work.
    static_cast<asio::detail::scheduler*>(loop)->compensating_work_started();
    self->is_scheduled_ = false;
    if (self->transport_ == nullptr) {
      self->release_buffer();
      if (!self->awaits_input_ && !self->awaits_room_) delete self;
      return;
    }
    if (std::exchange(self->is_writable_, false) && self->finish_sends()) self->events_.writable();
    if (std::exchange(self->is_readable_, false)) self->events_.readable();
  }

  Ring& ring_;
  RingTransport* transport_;
  SocketEvents& events_;
  bool awaits_input_ = false;
  bool awaits_room_ = false;
  bool is_readable_ = false;
  bool is_writable_ = false;
  bool is_scheduled_ = false;
  uint32_t input_flags_ = 0;
  uint32_t received_ = 0;
  uint64_t send_round_ = 0;
  Bytes sending_;
  std::string unsent_;  // what a send left, because the socket was full
  Waiter<&Entries::note_input> input_{*this};
  Waiter<&Entries::note_short_send> short_send_{*this};
  Waiter<&Entries::note_room> room_{*this};
};

RingTransport::~RingTransport() {
  if (entries_ != nullptr) entries_->abandon();
}

bool RingTransport::report_to(SocketEvents& events) {
  entries_ = new Entries(*this, events);
  entries_->await_input(true);
  return true;
}

Transport::Result RingTransport::read(std::span<char> into) {
  if (entries_->awaits_input()) return {0, State::kWaiting};
  const bool was_drained = entries_->was_drained();
  Result result{entries_->take_received(into.data()), State::kWaiting};
  if (!was_drained) {
    const Result rest = PlainTransport::read(into.subspan(result.size));
    // The end is reported by itself, once the bytes before it have been.
    result = {result.size + rest.size, result.size != 0 && rest.state == State::kEnded ? State::kMore : rest.state};
  }
  if (result.state == State::kWaiting) entries_->await_input(result.size <= Ring::kBufferSize);
  return result;
}

Transport::Result RingTransport::write(std::span<const Bytes> runs) {
  if (entries_ == nullptr) return PlainTransport::write(runs);
  if (!entries_->finish_sends()) return {0, State::kWaiting};
  if (runs.size() != 1 || runs[0].size() > Ring::kBufferSize || has_failed_) return write_now(runs);
  entries_->send(runs[0]);
  return {runs[0].size(), State::kMore};
}

bool RingTransport::finish_writes() { return entries_->finish_sends(); }

Transport::Result RingTransport::write_now(std::span<const Bytes> runs) {
  const Result result = PlainTransport::write(runs);
  if (result.state == State::kWaiting) entries_->await_room();
  has_failed_ |= result.state == State::kEnded;
  return result;
}

}  // namespace septet

#pragma once

#include <liburing.h>

#include <array>
#include <asio/io_context.hpp>
// Only after io_context.hpp.
#include <asio/detail/reactor.hpp>

#include "septet/base/bytes.h"

namespace septet {

// Takes the place of Asio's reactor, so that the loop waits in io_uring. One system call a turn then sends
// the turn's replies, sleeps, and receives the next requests. Timers, listeners and all other descriptors
// stay in Asio's epoll set, which the ring watches as one descriptor.
class Ring final : public asio::detail::reactor {
 public:
  static constexpr size_t kBufferSize = 2 * kKiB;

  // Hears how an entry ended. This may be in the middle of a command, so it only takes note and calls schedule().
  class Waiter {
   public:
    virtual void completed(int result, uint32_t flags) = 0;

   protected:
    ~Waiter() = default;
  };

  // Before anything else uses the loop, which then owns the ring. Null, with the reason logged, if the
  // kernel refuses or is too old.
  static Ring* install(asio::io_context& loop);
  ~Ring() override;

  // These queue an entry. Its descriptor must stay open until it is submitted, and its waiter must live until it ends.
  void poll(int descriptor, uint32_t events, Waiter& waiter);
  // Waits for input and receives it into one of the ring's buffers, if one is free.
  void receive(int descriptor, Waiter& waiter);
  // Tells each time that a full socket has room, until a completion lacks IORING_CQE_F_MORE. A single poll would
  // end at once, again and again, for a peer that has closed its sending half.
  void watch_room(int descriptor, Waiter& waiter);
  // Sends a copy of at most kBufferSize bytes, which it returns. The send ends in the round that submits it,
  // and the waiter hears only if that was not all. The copy lasts until then.
  Bytes send(int descriptor, Bytes bytes, Waiter& waiter);
  // The waiter still hears that its entry has ended.
  void cancel(Waiter& waiter);

  // Submits all that is queued without waiting, which ends the round. The loop does so by itself each turn.
  void submit() { enter(0); }
  uint64_t round() const { return round_; }

  // The buffer that a completion's flags name, which is to be given back.
  const char* buffer(uint32_t flags) const { return buffers_[flags >> IORING_CQE_BUFFER_SHIFT].data(); }
  void give_back(uint32_t flags);

  // Has the loop run the operation in its next turn.
  void schedule(asio::detail::operation& operation) { scheduled_.push(&operation); }

 private:
  static constexpr size_t kBuffers = 64;
  static constexpr size_t kMostQueuedSends = 16;  // so that clients can go on while a long turn does

  struct EpollWaiter final : Waiter {
    void completed(int /*result*/, uint32_t /*flags*/) override { is_ready = true; }
    bool is_ready = false;
  };

  explicit Ring(asio::io_context& loop) : asio::detail::reactor(loop) {}
  int open();
  void run(long micros, asio::detail::op_queue<asio::detail::operation>& ready) override;
  io_uring_sqe* next_entry(Waiter* waiter);
  size_t enter(unsigned wanted);
  size_t reap();

  io_uring ring_{.ring_fd = -1};
  uint64_t round_ = 1;
  uint16_t buffers_given_ = 0;
  size_t queued_sends_ = 0;
  size_t queued_bytes_ = 0;
  EpollWaiter epoll_;
  asio::detail::op_queue<asio::detail::operation> scheduled_;
  std::array<char, kMostQueuedSends * kBufferSize> outgoing_;
  io_uring_buf* free_buffers_ = nullptr;  // a page that is shared with the kernel
  std::array<std::array<char, kBufferSize>, kBuffers> buffers_;
};

}  // namespace septet

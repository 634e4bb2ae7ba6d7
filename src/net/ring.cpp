#include "septet/net/ring.h"

#include <poll.h>
#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <utility>

#include "septet/base/log.h"

namespace septet {
namespace {

constexpr unsigned kRingEntries = 256;

// From Linux 6.15. Without them an idle server's core shows as waiting for a disk.
constexpr uint32_t kFeatureNoIoWait = 1U << 17;
constexpr unsigned kEnterNoIoWait = 1U << 7;

// Asio keeps its epoll descriptor private. An explicit instantiation may name it all the same.
int epoll_descriptor_of(asio::detail::reactor& reactor);
template <int asio::detail::reactor::*kMember>
struct EpollDescriptorAccess {
  friend int epoll_descriptor_of(asio::detail::reactor& reactor) { return reactor.*kMember; }
};
template struct EpollDescriptorAccess<&asio::detail::reactor::epoll_fd_>;

}  // namespace

Ring* Ring::install(asio::io_context& loop) {
  std::unique_ptr<Ring> ring(new Ring(loop));
  if (const int error = ring->open(); error < 0) {
    log::notice("Using epoll, since io_uring is not available: {}",
                error == -EINVAL ? "it takes Linux 6.15" : std::generic_category().message(-error));
    return nullptr;
  }
  asio::add_service<asio::detail::reactor>(loop, ring.get());
  return ring.release();
}

Ring::~Ring() {
  if (ring_.ring_fd >= 0) io_uring_queue_exit(&ring_);
  if (free_buffers_ != nullptr) munmap(free_buffers_, kBuffers * sizeof(io_uring_buf));
}

// Returns 0 or a negated errno.
int Ring::open() {
  // The kernel then works on entries only inside enter(), and on this thread.
  constexpr unsigned kFlags = IORING_SETUP_SINGLE_ISSUER | IORING_SETUP_DEFER_TASKRUN | IORING_SETUP_SUBMIT_ALL;
  io_uring opened{};
  if (const int error = io_uring_queue_init(kRingEntries, &opened, kFlags); error < 0) return error;
  ring_ = opened;
  if ((ring_.features & kFeatureNoIoWait) == 0) return -EINVAL;
  // A filter may refuse this call alone.
  if (const int error = io_uring_enter(ring_.ring_fd, 0, 0, 0, nullptr); error < 0) return error;
  void* page =
      mmap(nullptr, kBuffers * sizeof(io_uring_buf), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return -errno;
  free_buffers_ = static_cast<io_uring_buf*>(page);
  io_uring_buf_reg buffers{.ring_addr = reinterpret_cast<uintptr_t>(page), .ring_entries = kBuffers};
  if (const int error = io_uring_register_buf_ring(&ring_, &buffers, 0); error < 0) return error;
  for (uint32_t id = 0; id < kBuffers; ++id) give_back(id << IORING_CQE_BUFFER_SHIFT);
  poll(epoll_descriptor_of(*this), POLLIN, epoll_);
  return 0;
}

void Ring::poll(int descriptor, uint32_t events, Waiter& waiter) {
  io_uring_prep_poll_add(next_entry(&waiter), descriptor, events);
}

void Ring::receive(int descriptor, Waiter& waiter) {
  io_uring_sqe* entry = next_entry(&waiter);
  io_uring_prep_recv(entry, descriptor, nullptr, 0, 0);
  entry->flags = IOSQE_BUFFER_SELECT;
  entry->buf_group = 0;
  entry->ioprio = IORING_RECVSEND_POLL_FIRST;
}

void Ring::watch_room(int descriptor, Waiter& waiter) {
  io_uring_prep_poll_multishot(next_entry(&waiter), descriptor, POLLOUT);
}

Bytes Ring::send(int descriptor, Bytes bytes, Waiter& waiter) {
  if (queued_sends_ == kMostQueuedSends) submit();
  io_uring_sqe* entry = next_entry(&waiter);
  char* copy = outgoing_.data() + queued_bytes_;
  copy_bytes(copy, bytes);
  queued_bytes_ += bytes.size();
  ++queued_sends_;
  // MSG_WAITALL makes a short send count as a failure, which is reported.
  io_uring_prep_send(entry, descriptor, copy, bytes.size(), MSG_DONTWAIT | MSG_WAITALL | MSG_NOSIGNAL);
  entry->flags = IOSQE_CQE_SKIP_SUCCESS;
  return {copy, bytes.size()};
}

void Ring::cancel(Waiter& waiter) { io_uring_prep_cancel(next_entry(nullptr), &waiter, 0); }

void Ring::give_back(uint32_t flags) {
  io_uring_buf& slot = free_buffers_[buffers_given_++ % kBuffers];
  slot.addr = reinterpret_cast<uintptr_t>(buffer(flags));
  slot.len = kBufferSize;
  slot.bid = flags >> IORING_CQE_BUFFER_SHIFT;
  // The first slot's spare field is the tail. liburing 2.3's own helpers misplace the slots in C++.
  io_uring_smp_store_release(&free_buffers_[0].resv, buffers_given_);
}

// `micros` is 0 or, to wait for good, negative: timers are a descriptor in the epoll set.
void Ring::run(long micros, asio::detail::op_queue<asio::detail::operation>& ready) {
  size_t count = enter(micros != 0 && scheduled_.empty() && !epoll_.is_ready ? 1 : 0);
  // The kernel ends about 20 entries a call. That few would give background work too large a share of the loop.
  constexpr size_t kMoreAreLikely = 16;
  for (size_t last = count; micros == 0 && last >= kMoreAreLikely && count < kBuffers; count += last) last = enter(0);
  ready.push(scheduled_);
  if (std::exchange(epoll_.is_ready, false)) {
    asio::detail::reactor::run(0, ready);
    poll(epoll_descriptor_of(*this), POLLIN, epoll_);
  }
}

io_uring_sqe* Ring::next_entry(Waiter* waiter) {
  if (io_uring_sq_space_left(&ring_) == 0) submit();
  io_uring_sqe* entry = io_uring_get_sqe(&ring_);
  io_uring_sqe_set_data(entry, waiter);
  return entry;
}

// Submits every entry, waits until `wanted` have ended, and returns how many have.
size_t Ring::enter(unsigned wanted) {
  // By hand, since liburing 2.3 cannot pass kEnterNoIoWait.
  ring_.sq.sqe_head = ring_.sq.sqe_tail;
  io_uring_smp_store_release(ring_.sq.ktail, ring_.sq.sqe_tail);
  size_t count = 0;
  do {
    const int result = io_uring_enter(ring_.ring_fd, io_uring_sq_ready(&ring_), std::exchange(wanted, 0),
                                      IORING_ENTER_GETEVENTS | kEnterNoIoWait, nullptr);
    if (result < 0 && result != -EINTR && result != -EAGAIN && result != -EBUSY) {
      log::warning("io_uring failed: {}", std::generic_category().message(-result));
      std::abort();
    }
    count += reap();
  } while (io_uring_sq_ready(&ring_) > 0 || io_uring_cq_has_overflow(&ring_));
  queued_sends_ = queued_bytes_ = 0;
  ++round_;
  return count;
}

size_t Ring::reap() {
  unsigned count = 0;
  unsigned head = 0;
  io_uring_cqe* ended = nullptr;
  io_uring_for_each_cqe(&ring_, head, ended) {
    if (auto* waiter = static_cast<Waiter*>(io_uring_cqe_get_data(ended))) waiter->completed(ended->res, ended->flags);
    ++count;
  }
  io_uring_cq_advance(&ring_, count);
  return count;
}

}  // namespace septet

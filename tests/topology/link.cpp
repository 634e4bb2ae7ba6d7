#include "topology/link.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace septet {
namespace {

constexpr size_t kLinkBuffer = 64 * kKiB;

int without_delay(int socket) {
  const int on = 1;
  setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return socket;
}

// -1 if nothing listens. The kernel's buffer is kept small, so that the primary soon feels a stall.
int connect_to_primary(int port) {
  const int socket = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const int buffer = 4 * kLinkBuffer;
  setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof buffer);
  const sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(socket, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) return without_delay(socket);
  close(socket);
  return -1;
}

// poll() skips a negative descriptor, and would report a hang-up on any other even with no events.
pollfd watch(int socket, bool reads, bool writes) {
  return {.fd = reads || writes ? socket : -1,
          .events = static_cast<short>((reads ? POLLIN : 0) | (writes ? POLLOUT : 0))};
}

}  // namespace

Link::Link(int primary_port) : primary_port_(primary_port) {
  if (listen(port_.socket(), 16) != 0) throw std::runtime_error("cannot listen on port " + port_.text());
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

Link::~Link() {
  thread_.request_stop();
  thread_.join();
  hang_up();
}

void Link::cut() {
  const std::lock_guard lock(mutex_);
  is_cut_ = true;
  hang_up();
}

void Link::cut_after(size_t bytes) {
  const std::lock_guard lock(mutex_);
  limit_ = carried_ + bytes;
  cuts_at_limit_ = true;
  is_cut_ = false;
}

void Link::stall_after(size_t bytes) {
  const std::lock_guard lock(mutex_);
  limit_ = carried_ + bytes;
  cuts_at_limit_ = false;
  is_cut_ = false;
}

void Link::mend() {
  const std::lock_guard lock(mutex_);
  limit_ = SIZE_MAX;
  is_cut_ = false;
}

bool Link::is_cut() const {
  const std::lock_guard lock(mutex_);
  return is_cut_;
}

bool Link::is_stalled() const {
  const std::lock_guard lock(mutex_);
  return carried_ == limit_ && replica_.unsent.empty();
}

size_t Link::bytes_carried() const {
  const std::lock_guard lock(mutex_);
  return carried_;
}

void Link::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    step();
    const bool is_open = primary_.socket >= 0;
    std::array watched = {
        watch(port_.socket(), !is_cut_ && replica_.socket < 0, false),
        watch(replica_.socket, is_open && primary_.unsent.empty(), !replica_.unsent.empty()),
        watch(primary_.socket, carried_ < limit_ && replica_.unsent.empty(), !primary_.unsent.empty())};
    lock.unlock();
    poll(watched.data(), watched.size(), 5);
  }
}

void Link::step() {
  if (is_cut_) return;
  if (replica_.socket < 0) replica_.socket = without_delay(accept4(port_.socket(), nullptr, nullptr, SOCK_CLOEXEC));
  if (replica_.socket >= 0 && primary_.socket < 0) primary_.socket = connect_to_primary(primary_port_);
  if (primary_.socket < 0) return;

  const std::optional<size_t> size = carry(primary_, replica_, limit_ - carried_);
  carried_ += size.value_or(0);
  is_cut_ = cuts_at_limit_ && carried_ == limit_ && replica_.unsent.empty();
  if (is_cut_ || !size || !carry(replica_, primary_, kLinkBuffer)) hang_up();
}

void Link::hang_up() {
  for (End* end : {&replica_, &primary_}) {
    if (end->socket < 0) continue;
    shutdown(end->socket, SHUT_RDWR);  // a poll() or a forked child may still hold the socket
    close(end->socket);
    *end = {};
  }
}

// The number of bytes that it read, or nothing if either end has closed.
std::optional<size_t> Link::carry(End& from, End& to, size_t most) {
  ssize_t received = 0;
  if (to.unsent.empty() && most > 0) {
    std::array<char, kLinkBuffer> chunk;
    received = recv(from.socket, chunk.data(), std::min(most, chunk.size()), MSG_DONTWAIT);
    if (received < 0 && errno == EAGAIN) return 0;
    if (received <= 0) return std::nullopt;
    to.unsent.assign(chunk.data(), received);
  }
  if (to.unsent.empty()) return 0;
  const ssize_t sent = send(to.socket, to.unsent.data(), to.unsent.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (sent < 0 && errno != EAGAIN) return std::nullopt;
  to.unsent.erase(0, std::max<ssize_t>(sent, 0));
  return received;
}

}  // namespace septet

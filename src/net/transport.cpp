#include "septet/net/transport.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace septet {
namespace {

Transport::Result failed_transfer() {
  if (errno == EINTR) return {0, Transport::State::kMore};
  return {0, errno == EAGAIN ? Transport::State::kWaiting : Transport::State::kEnded};
}

}  // namespace

Transport::~Transport() { close(descriptor_); }

void Transport::stop_receiving() const { shutdown(descriptor_, SHUT_RD); }

PlainTransport::PlainTransport(int descriptor) : Transport(descriptor) {
  // Each read then also says whether anything is left, the peer's close included, which saves the
  // read that finds nothing. A Unix socket refuses this, and is read until it is empty.
  const int on = 1;
  setsockopt(descriptor, IPPROTO_TCP, TCP_INQ, &on, sizeof on);
}

Transport::Result PlainTransport::read(std::span<char> into) {
  iovec run{into.data(), into.size()};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control;
  msghdr message{.msg_iov = &run, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};
  const ssize_t size = recvmsg(descriptor(), &message, MSG_CMSG_CLOEXEC);
  if (size < 0) return failed_transfer();
  bool is_drained = false;
  if (cmsghdr* note = CMSG_FIRSTHDR(&message); note != nullptr && note->cmsg_level == IPPROTO_TCP) {
    is_drained = load<int>(CMSG_DATA(note)) == 0;
  } else if (note != nullptr && note->cmsg_type == SCM_RIGHTS) {
    // A local peer passed descriptors, which would otherwise stay open here.
    for (size_t at = 0; CMSG_LEN(at) < note->cmsg_len; at += sizeof(int)) close(load<int>(CMSG_DATA(note) + at));
  }
  if (size == 0) return {0, State::kEnded};
  return {static_cast<size_t>(size), is_drained ? State::kWaiting : State::kMore};
}

Transport::Result PlainTransport::write(std::span<const Bytes> runs) {
  std::array<iovec, kMaxRuns> vectors;
  size_t total = 0;
  for (size_t i = 0; i < runs.size(); ++i) {
    vectors[i] = {const_cast<char*>(runs[i].data()), runs[i].size()};
    total += runs[i].size();
  }
  const msghdr message{.msg_iov = vectors.data(), .msg_iovlen = runs.size()};
  const ssize_t size = runs.size() == 1 ? send(descriptor(), runs[0].data(), total, MSG_NOSIGNAL)
                                        : sendmsg(descriptor(), &message, MSG_NOSIGNAL);
  if (size < 0) return failed_transfer();
  return {static_cast<size_t>(size), State::kMore};
}

}  // namespace septet

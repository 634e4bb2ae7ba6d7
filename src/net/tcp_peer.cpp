#include "septet/net/tcp_peer.h"

#include <fmt/core.h>

namespace septet {
namespace {

using asio::ip::tcp;

void tune_tcp(int descriptor, int64_t keepalive_seconds) {
  const auto set = [&](int level, int option, int value) {
    setsockopt(descriptor, level, option, &value, sizeof value);
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  if (keepalive_seconds == 0) return;
  constexpr int kProbes = 3;
  const int idle = static_cast<int>(std::min<int64_t>(keepalive_seconds, INT16_MAX));  // the kernel's limit
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, idle);
  set(IPPROTO_TCP, TCP_KEEPINTVL, std::max(idle / kProbes, 1));
  set(IPPROTO_TCP, TCP_KEEPCNT, kProbes);
}

}  // namespace

std::string describe_endpoint(const tcp::endpoint& endpoint) {
  const std::string address = endpoint.address().to_string();
  return fmt::format("{}:{}", endpoint.address().is_v6() ? "[" + address + "]" : address, endpoint.port());
}

Peer prepare_tcp_peer(int descriptor, const tcp::endpoint& remote, int64_t keepalive_seconds) {
  tune_tcp(descriptor, keepalive_seconds);
  tcp::endpoint local;
  auto size = static_cast<socklen_t>(local.capacity());
  getsockname(descriptor, local.data(), &size);
  return {.address = describe_endpoint(remote),
          .local_address = describe_endpoint(local),
          .descriptor = descriptor,
          .is_local = remote.address().is_loopback()};
}

}  // namespace septet

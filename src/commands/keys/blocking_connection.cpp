#include "septet/commands/keys/blocking_connection.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <memory>
#include <utility>

namespace septet {

BlockingConnection::~BlockingConnection() { close(); }

bool BlockingConnection::connect(const std::string& host, const std::string& port) {
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (host.find('\0') != std::string::npos || getaddrinfo(host.c_str(), port.c_str(), &wanted, &found) != 0)
    return false;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    socket_ = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = ::connect(socket_, address->ai_addr, address->ai_addrlen) == 0 ? 0 : errno;
    socklen_t size = sizeof(error);
    if (error == EINPROGRESS && wait_for(POLLOUT)) getsockopt(socket_, SOL_SOCKET, SO_ERROR, &error, &size);
    if (error == 0) {
      const int on = 1;
      setsockopt(socket_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
      return true;
    }
    close();
  }
  return false;
}

bool BlockingConnection::write(Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && (errno != EAGAIN || !wait_for(POLLOUT))) return false;
    if (sent > 0) bytes.remove_prefix(sent);
  }
  return true;
}

std::optional<std::string> BlockingConnection::read_line() {
  constexpr size_t kLongestLine = 64 * kKiB;
  std::array<char, 4 * kKiB> piece;
  size_t end = 0;
  while ((end = input_.find("\r\n")) == std::string::npos) {
    if (input_.size() > kLongestLine || !wait_for(POLLIN)) return std::nullopt;
    const ssize_t size = recv(socket_, piece.data(), piece.size(), 0);
    if (size <= 0) return std::nullopt;
    input_.append(piece.data(), size);
  }
  std::string line = input_.substr(0, end);
  input_.erase(0, end + 2);
  return line;
}

bool BlockingConnection::wait_for(short event) const {
  pollfd watched{.fd = socket_, .events = event};
  return poll(&watched, 1, static_cast<int>(std::min<Millis>(timeout_, INT_MAX))) == 1;
}

void BlockingConnection::close() {
  if (socket_ >= 0) ::close(std::exchange(socket_, -1));
}

}  // namespace septet

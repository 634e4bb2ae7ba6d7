#include "support/raw_connection.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <stdexcept>

#include "septet/base/numbers.h"

namespace septet {

std::string RawReply::text() const {
  const size_t line_end = head.find("\r\n");
  const size_t start = line_end + 2 == head.size() ? 1 : line_end + 2;
  return head.substr(start, head.size() - 2 - start);
}

std::string RawReply::bytes() const {
  std::string all = head;
  for (const RawReply& element : elements) all += element.bytes();
  return all;
}

std::string encode_request(const Strings& request) {
  std::string bytes = "*" + std::to_string(request.size()) + "\r\n";
  for (const std::string& word : request) bytes += "$" + std::to_string(word.size()) + "\r\n" + word + "\r\n";
  return bytes;
}

RawConnection::RawConnection(int port) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const timeval patience{.tv_sec = kPatience.count()};
  const int on = 1;
  setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  setsockopt(socket_, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  setsockopt(socket_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  const sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    close(socket_);
    throw std::runtime_error("cannot connect to port " + std::to_string(port));
  }
}

RawConnection::~RawConnection() { close(socket_); }

bool RawConnection::send(Bytes bytes) const {
  while (!bytes.empty()) {
    const ssize_t sent = ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno == EAGAIN) throw std::runtime_error("the server stopped reading");
    if (sent < 0) return false;
    bytes.remove_prefix(sent);
  }
  return true;
}

void RawConnection::finish_sending() const { shutdown(socket_, SHUT_WR); }

RawReply RawConnection::read() {
  RawReply reply{.head = take_line()};
  if (Bytes("+-:_,#(").find(reply.kind()) != Bytes::npos) return reply;
  const std::optional<int64_t> count = parse_integer(reply.text());
  const bool is_bulk = Bytes("$=!").find(reply.kind()) != Bytes::npos;
  if (!count || !(is_bulk || reply.is_aggregate())) throw std::runtime_error("not a reply: " + quote(reply.head));
  if (!is_bulk) {
    for (int64_t left = *count * (reply.kind() == '%' ? 2 : 1); left > 0; --left) reply.elements.push_back(read());
  } else if (*count >= 0) {
    reply.head += take(*count + 2);
  }
  return reply;
}

RawReply RawConnection::call(const Strings& request) {
  send(encode_request(request));
  return read();
}

std::string RawConnection::read_to_end() {
  while (receive()) {
  }
  return take(input_.size() - taken_);
}

// False once the server has closed the connection.
bool RawConnection::receive() {
  input_.erase(0, taken_);
  taken_ = 0;
  std::array<char, 64 * kKiB> chunk;
  const ssize_t size = recv(socket_, chunk.data(), chunk.size(), 0);
  if (size < 0 && errno == EAGAIN) throw std::runtime_error("the server did not answer");
  if (size > 0) input_.append(chunk.data(), size);
  return size > 0;
}

std::string RawConnection::take(size_t size) {
  while (input_.size() - taken_ < size) {
    if (!receive()) throw std::runtime_error("the server closed the connection inside a reply");
  }
  taken_ += size;
  return input_.substr(taken_ - size, size);
}

std::string RawConnection::take_line() {
  while (input_.find("\r\n", taken_) == std::string::npos) {
    if (!receive()) throw std::runtime_error("the server closed the connection");
  }
  return take(input_.find("\r\n", taken_) + 2 - taken_);
}

}  // namespace septet

#pragma once

#include <optional>

#include "support/process.h"

namespace septet {

// One RESP2 or RESP3 reply, exactly as it was sent.
struct RawReply {
  char kind() const { return head[0]; }
  bool is_aggregate() const { return Bytes("*%~>").find(kind()) != Bytes::npos; }
  // A bulk string's contents, or the rest of the first line.
  std::string text() const;
  std::string bytes() const;

  std::string head;                // all of a scalar, or an aggregate's first line
  std::vector<RawReply> elements;  // a map's keys and values take turns
};

std::string encode_request(const Strings& request);

// A blocking connection to 127.0.0.1 that sends any bytes. Throws std::runtime_error if a reply is
// malformed, cut short, or later than kPatience.
class RawConnection {
 public:
  explicit RawConnection(int port);
  RawConnection(const RawConnection&) = delete;
  RawConnection& operator=(const RawConnection&) = delete;
  ~RawConnection();

  // False if the server closed the connection first.
  bool send(Bytes bytes) const;
  // Closes the sending half.
  void finish_sending() const;

  RawReply read();
  RawReply call(const Strings& request);
  // All that arrives until the server closes the connection.
  std::string read_to_end();

 private:
  bool receive();
  std::string take(size_t size);
  std::string take_line();

  int socket_;
  std::string input_;
  size_t taken_ = 0;
};

}  // namespace septet

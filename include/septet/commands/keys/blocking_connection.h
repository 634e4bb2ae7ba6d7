#pragma once

#include <optional>
#include <string>

#include "septet/base/bytes.h"
#include "septet/base/clock.h"

namespace septet {

// A TCP connection that holds up the whole loop, for a command that must be atomic across two servers.
// Each wait for the peer may take up to the timeout.
class BlockingConnection {
 public:
  explicit BlockingConnection(Millis timeout) : timeout_(timeout) {}
  BlockingConnection(const BlockingConnection&) = delete;
  BlockingConnection& operator=(const BlockingConnection&) = delete;
  ~BlockingConnection();

  // These fail on an error or a timeout.
  bool connect(const std::string& host, const std::string& port);
  bool write(Bytes bytes);
  // Without its line end.
  std::optional<std::string> read_line();

 private:
  bool wait_for(short event) const;
  void close();

  Millis timeout_;
  int socket_ = -1;
  std::string input_;
};

}  // namespace septet

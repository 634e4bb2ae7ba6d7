#pragma once

#include <mutex>
#include <thread>

#include "support/server_process.h"

namespace septet {

// The network between one replica and its primary: a loopback proxy that a test can break.
//
// A connection that arrives while the link is cut, or the primary is down, waits instead of being refused. So a
// replica goes on as soon as it can, and not at its next attempt.
class Link {
 public:
  explicit Link(int primary_port);
  ~Link();

  // For the replica to connect to.
  int port() const { return port_.number(); }

  // Closes the connection, and drops what was on its way.
  void cut();
  // These two act once so many more bytes have come from the primary. A stalled link stays open, and takes no more.
  void cut_after(size_t bytes);
  void stall_after(size_t bytes);
  void stall() { stall_after(0); }
  // Ends a cut or a stall, and calls off one that is still to come.
  void mend();

  bool is_cut() const;
  bool is_stalled() const;
  // From the primary, over all connections.
  size_t bytes_carried() const;

 private:
  struct End {
    int socket = -1;
    std::string unsent;  // to this end
  };

  void run(const std::stop_token& stop);
  void step();
  void hang_up();
  static std::optional<size_t> carry(End& from, End& to, size_t most);

  const ReservedPort port_;
  const int primary_port_;
  mutable std::mutex mutex_;  // guards all below
  End replica_;
  End primary_;
  size_t carried_ = 0;
  size_t limit_ = SIZE_MAX;
  bool cuts_at_limit_ = false;
  bool is_cut_ = false;
  std::jthread thread_;
};

}  // namespace septet

#pragma once

#include <span>

#include "septet/base/bytes.h"

namespace septet {

// Events are edges: one comes only when something new happens. Whoever hears one may not destroy its source.
class SocketEvents {
 public:
  virtual void readable() = 0;
  virtual void writable() = 0;

 protected:
  ~SocketEvents() = default;
};

// Moves bytes over a connected socket without ever blocking. Owns the descriptor.
class Transport {
 public:
  enum class State {
    kMore,     // another call may move more at once
    kWaiting,  // nothing more moves until the socket's next event
    kCrossed,  // a read must wait until the socket is writable, or a write until it is readable
    kEnded,    // the peer has closed, or the connection has failed
  };

  struct Result {
    size_t size;
    State state;
  };

  explicit Transport(int descriptor) : descriptor_(descriptor) {}
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;
  virtual ~Transport();

  int descriptor() const { return descriptor_; }

  // Call it before the first read. False if the caller has to watch the descriptor itself.
  virtual bool report_to(SocketEvents& /*events*/) { return false; }

  // `into` is 16 KiB or more.
  virtual Result read(std::span<char> into) = 0;
  virtual Result write(std::span<const Bytes> runs) = 0;
  // Reads then give what has already arrived, and the end.
  void stop_receiving() const;
  // Whether all that write() took has reached the socket, so that it can be closed. If not, writable() will come.
  virtual bool finish_writes() { return true; }

 private:
  int descriptor_;
};

// TCP or a Unix socket, as it is.
class PlainTransport : public Transport {
 public:
  static constexpr size_t kMaxRuns = 32;

  explicit PlainTransport(int descriptor);

  Result read(std::span<char> into) override;
  Result write(std::span<const Bytes> runs) override;
};

}  // namespace septet

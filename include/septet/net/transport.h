#pragma once

#include <span>

#include "septet/base/bytes.h"

namespace septet {

// Moves bytes over a connected socket without ever blocking. Owns the descriptor.
class Transport {
 public:
  enum class State {
    kMore,     // another call may move more at once
    kWaiting,  // nothing more moves until the socket's next event
    kCrossed,  // likewise, but a read waits to write, or a write to read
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

  virtual Result read(std::span<char> into) = 0;
  virtual Result write(std::span<const Bytes> runs) = 0;

 private:
  int descriptor_;
};

// TCP or a Unix socket, as it is.
class PlainTransport final : public Transport {
 public:
  static constexpr size_t kMaxRuns = 32;

  explicit PlainTransport(int descriptor);

  Result read(std::span<char> into) override;
  Result write(std::span<const Bytes> runs) override;
};

}  // namespace septet

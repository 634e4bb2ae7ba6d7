#pragma once

#include "septet/net/transport.h"

namespace septet {

class Ring;

// A plain socket whose small reads and writes need no system call of their own. The ring receives the
// start of each input while the loop waits, and sends a small write at the end of the turn. All that is
// larger moves by ordinary calls, straight between the socket and the caller's memory.
class RingTransport final : public PlainTransport {
 public:
  RingTransport(int descriptor, Ring& ring) : PlainTransport(descriptor), ring_(ring) {}
  ~RingTransport() override;

  bool report_to(SocketEvents& events) override;
  Result read(std::span<char> into) override;
  Result write(std::span<const Bytes> runs) override;
  bool finish_writes() override;

 private:
  class Entries;

  Result write_now(std::span<const Bytes> runs);

  Ring& ring_;
  Entries* entries_ = nullptr;  // frees itself, since the kernel may not be done with it when this goes
  bool has_failed_ = false;
};

}  // namespace septet

#pragma once

#include "septet/net/tls_context.h"
#include "septet/net/transport.h"

namespace septet {

// TLS over a connected socket. Reading drives the handshake, for either end; writes wait for it.
// Bytes that a write did not take must be the first that the next one offers, from any address.
class TlsTransport final : public Transport {
 public:
  // With no `session`, the connection has failed.
  TlsTransport(int descriptor, TlsSession session);
  ~TlsTransport() override;

  Result read(std::span<char> into) override;
  Result write(std::span<const Bytes> runs) override;

 private:
  // Why a call into OpenSSL stopped. `usual_want` is the event that such a call normally waits for.
  State state_after(int result, int usual_want);

  TlsSession session_;
  size_t unsent_record_size_ = 0;  // of text that OpenSSL has encrypted, and must be offered again
  bool is_peer_gone_ = false;
  bool is_established_ = false;
  bool has_failed_;
};

}  // namespace septet

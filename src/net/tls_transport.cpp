#include "septet/net/tls_transport.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <array>

#include "septet/base/log.h"

namespace septet {
namespace {

using RecordText = std::array<char, SSL3_RT_MAX_PLAIN_LENGTH>;

// Up to `most` bytes from `offset` on. Short runs are joined in `scratch`, so that they share a record.
Bytes next_record_text(std::span<const Bytes> runs, size_t offset, size_t most, RecordText& scratch) {
  size_t size = 0;
  for (const Bytes& whole : runs) {
    const size_t skipped = std::min(offset, whole.size());
    offset -= skipped;
    const Bytes part = whole.substr(skipped, most - size);
    if (size == 0 && (part.size() == most || &whole == &runs.back())) return part;
    size += part.copy(scratch.data() + size, part.size());
    if (size == most) break;
  }
  return {scratch.data(), size};
}

}  // namespace

TlsTransport::TlsTransport(int descriptor, TlsSession session)
    : Transport(descriptor),
      session_(std::move(session)),
      has_failed_(!session_ || SSL_set_fd(session_.get(), descriptor) != 1) {
  if (has_failed_) {
    log::warning("Could not start TLS on a connection: {}", take_tls_error());
    return;
  }
  // AUTO_RETRY: OpenSSL wants a read only once the socket is empty, as edge-triggered events need.
  // RELEASE_BUFFERS: an idle connection holds none.
  SSL_set_mode(session_.get(), SSL_MODE_AUTO_RETRY | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER | SSL_MODE_RELEASE_BUFFERS);
  SSL_set_read_ahead(session_.get(), 1);
}

TlsTransport::~TlsTransport() {
  // One try at telling the peer that nothing was cut off.
  if (is_established_ && !has_failed_ && !is_peer_gone_ && unsent_record_size_ == 0) SSL_shutdown(session_.get());
  ERR_clear_error();
}

Transport::Result TlsTransport::read(std::span<char> into) {
  if (has_failed_) return {0, State::kEnded};
  if (!is_established_) {
    const int result = SSL_do_handshake(session_.get());
    if (result != 1) return {0, state_after(result, SSL_ERROR_WANT_READ)};
    is_established_ = true;
  }
  // Records that OpenSSL has read ahead raise no event, so only its own word ends the reading.
  size_t size = 0;
  while (size < into.size()) {
    size_t more = 0;
    const int result = SSL_read_ex(session_.get(), into.data() + size, into.size() - size, &more);
    if (result != 1) return {size, state_after(result, SSL_ERROR_WANT_READ)};
    size += more;
  }
  return {size, State::kMore};
}

Transport::Result TlsTransport::write(std::span<const Bytes> runs) {
  constexpr size_t kMostPerCall = 256 * kKiB;
  if (has_failed_ || is_peer_gone_) return {0, State::kEnded};
  if (!is_established_) return {0, State::kCrossed};
  RecordText scratch;
  size_t size = 0;
  while (size < kMostPerCall) {
    const size_t most = unsent_record_size_ != 0 ? unsent_record_size_ : scratch.size();
    const Bytes text = next_record_text(runs, size, most, scratch);
    if (text.empty()) break;
    size_t taken = 0;
    const int result = SSL_write_ex(session_.get(), text.data(), text.size(), &taken);
    unsent_record_size_ = result == 1 ? 0 : text.size();
    if (result != 1) return {size, state_after(result, SSL_ERROR_WANT_WRITE)};
    size += taken;
  }
  return {size, State::kMore};
}

Transport::State TlsTransport::state_after(int result, int usual_want) {
  const int error = SSL_get_error(session_.get(), result);
  if (error == usual_want) return State::kWaiting;
  if (error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE) return State::kCrossed;
  // A peer that has only stopped sending may still be written to. What one has sent before it hung up may still be
  // read.
  const bool has_write_failed = error == SSL_ERROR_SYSCALL && usual_want == SSL_ERROR_WANT_WRITE;
  is_peer_gone_ |= has_write_failed;
  has_failed_ = !is_established_ || (error != SSL_ERROR_ZERO_RETURN && !has_write_failed);
  if (error == SSL_ERROR_SSL) {
    // Unknown peers must not be able to fill the log, but a replica should say why it has no link.
    const log::Level level = SSL_is_server(session_.get()) == 1 ? log::Level::kVerbose : log::Level::kWarning;
    const std::string text =
        fmt::format("TLS {} failed: {}", is_established_ ? "connection" : "handshake", take_tls_error());
    log::write(level, "{}", fmt::make_format_args(text));
  }
  ERR_clear_error();
  return State::kEnded;
}

}  // namespace septet

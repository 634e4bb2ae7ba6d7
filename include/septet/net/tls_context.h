#pragma once

#include <memory>

#include "septet/config/tls_settings.h"

struct ssl_ctx_st;
struct ssl_st;

namespace septet {

struct TlsDeleter {
  void operator()(ssl_ctx_st* context) const;
  void operator()(ssl_st* session) const;
};

// One end of a connection, either the accepting or the connecting one. It may outlive its context.
using TlsSession = std::unique_ptr<ssl_st, TlsDeleter>;

// The certificate, key and policy that some settings gave, as their files were at the time.
class TlsContext {
 public:
  enum class End { kAccepting, kConnecting };

  // Throws SettingError, naming the setting and the cause.
  TlsContext(TlsSettings settings, End end);

  const TlsSettings& settings() const { return settings_; }

  // Null if OpenSSL cannot make one.
  TlsSession new_session() const;

 private:
  void choose_algorithms();
  void load_identity();
  void load_authorities();
  void load_dh_parameters();
  void set_up_resumption();

  TlsSettings settings_;
  End end_;
  std::unique_ptr<ssl_ctx_st, TlsDeleter> context_;
};

// The cause of OpenSSL's last failure. Empties its queue of errors, as its next call needs.
std::string take_tls_error();

}  // namespace septet

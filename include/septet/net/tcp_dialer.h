#pragma once

#include <memory>

#include "septet/config/config.h"
#include "septet/net/connections.h"
#include "septet/net/tls_context.h"
#include "septet/persistence/io/io_thread.h"
#include "septet/replication/dialer.h"

namespace septet {

// Connects without blocking, with TLS if tls-replication says so. Names are looked up afresh each time.
// TLS files are read when a TLS setting is set, and a change whose files cannot be used is refused.
class TcpDialer final : public Dialer {
 public:
  TcpDialer(asio::io_context& loop, Connections& connections, Config& config);

  void dial(const ServerAddress& address, Answer answer) override;
  void cancel() override { attempt_.reset(); }

 private:
  class Attempt;

  // These throw SettingError. The first gives null if tls-replication is off.
  std::unique_ptr<TlsContext> load_tls() const;
  TlsSession new_tls_session();

  asio::io_context& loop_;
  Connections& connections_;
  const Settings& settings_;
  std::unique_ptr<TlsContext> tls_;       // null without TLS, or while the files named at the start are unusable
  std::unique_ptr<TlsContext> next_tls_;  // for a change of settings that may yet be taken back
  IoThread lookup_thread_;
  std::shared_ptr<Attempt> attempt_;
};

}  // namespace septet

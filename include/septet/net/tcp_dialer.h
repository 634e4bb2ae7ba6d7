#pragma once

#include <memory>

#include "septet/config/settings.h"
#include "septet/net/connections.h"
#include "septet/replication/dialer.h"

namespace septet {

// Connects without blocking, with TLS if tls-replication says so. Names and certificates are read afresh each time.
class TcpDialer final : public Dialer {
 public:
  TcpDialer(asio::io_context& loop, Connections& connections, const Settings& settings)
      : loop_(loop), connections_(connections), settings_(settings) {}

  void dial(const ServerAddress& address, Answer answer) override;
  void cancel() override { attempt_.reset(); }

 private:
  class Attempt;

  asio::io_context& loop_;
  Connections& connections_;
  const Settings& settings_;
  std::shared_ptr<Attempt> attempt_;
};

}  // namespace septet

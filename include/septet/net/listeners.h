#pragma once

#include <memory>
#include <vector>

#include "septet/config/settings.h"
#include "septet/net/connections.h"
#include "septet/net/tls_context.h"

namespace septet {

// The listening sockets that the settings ask for.
class Listeners {
 public:
  // Throws SettingError, naming the address and the cause, if one cannot be opened or TLS cannot be set up.
  Listeners(asio::io_context& loop, Connections& connections, const Settings& settings);
  ~Listeners();

  // Follows a change of `bind`, `port` or a TLS setting. Throws as the constructor does, and then listens as before.
  void follow(const Settings& before);

 private:
  class Listener;

  void open_tcp(const Settings& settings);
  void open_port(const std::vector<std::string>& addresses, int64_t port, bool has_tls);
  void open_unix();
  void follow_addresses(const Settings& before);
  std::unique_ptr<TlsContext> load_tls() const;

  asio::io_context& loop_;
  Connections& connections_;
  const Settings& settings_;
  std::unique_ptr<TlsContext> tls_;          // null without a TLS port
  std::unique_ptr<TlsContext> earlier_tls_;  // for a change that is taken back: its files may be gone
  std::vector<std::shared_ptr<Listener>> tcp_;
  std::shared_ptr<Listener> unix_;
};

}  // namespace septet

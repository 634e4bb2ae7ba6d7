#pragma once

#include <memory>
#include <vector>

#include "septet/config/settings.h"
#include "septet/net/connections.h"

namespace septet {

// The listening sockets that the settings ask for.
class Listeners {
 public:
  // Throws SettingError, naming the address and the cause, if one cannot be opened.
  Listeners(asio::io_context& loop, Connections& connections, const Settings& settings);
  ~Listeners();

  // Follows a change of `bind` or `port`. Throws as the constructor does, and then listens as before.
  void follow(const Settings& before);

 private:
  class Listener;

  void open_tcp(const Settings& settings);
  void open_unix();

  asio::io_context& loop_;
  Connections& connections_;
  const Settings& settings_;
  std::vector<std::shared_ptr<Listener>> tcp_;
  std::shared_ptr<Listener> unix_;
};

}  // namespace septet

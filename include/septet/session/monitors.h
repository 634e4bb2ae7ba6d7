#pragma once

#include <vector>

#include "septet/session/clients.h"

namespace septet {

// The clients that have run MONITOR. While there is one, every client has Client::kMonitored.
class Monitors {
 public:
  explicit Monitors(Clients& clients) : clients_(clients) {}

  void add(Client& client) {
    if (client.has(Client::kMonitor)) return;
    client.set(Client::kMonitor, true);
    monitors_.push_back(&client);
    clients_.set_for_all(Client::kMonitored, true);
  }

  void forget(Client& client) {
    if (!client.has(Client::kMonitor)) return;
    client.set(Client::kMonitor, false);
    std::erase(monitors_, &client);
    clients_.set_for_all(Client::kMonitored, !monitors_.empty());
  }

  void show(Bytes line) {
    for (Client* monitor : monitors_) clients_.push(*monitor, [&](Reply reply) { reply.simple(line); });
  }

 private:
  Clients& clients_;
  std::vector<Client*> monitors_;
};

}  // namespace septet

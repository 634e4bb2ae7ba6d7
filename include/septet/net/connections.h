#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <unordered_map>

#include "septet/engine/engine.h"
#include "septet/net/transport.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace asio {
class io_context;
}

namespace septet {

class Connection;
class Persistence;
class Users;
class Ring;

// Owns the open connections, and what they share.
class Connections {
 public:
  struct Parts {
    const Clock& clock;
    const Settings& settings;
    ServerStats& stats;
    Clients& clients;
    BlockedClients& blocked;
    const Users& users;
    Persistence& persistence;
    Engine& engine;
  };

  // `after_turn` is called whenever commands may have run. `ring` may be null.
  Connections(asio::io_context& loop, Ring* ring, Parts parts, std::function<void()> after_turn);
  ~Connections();

  // The quickest transport for a socket without TLS.
  std::unique_ptr<Transport> make_plain_transport(int descriptor) const;

  // Serves a newly accepted socket, or tells it why not and closes it.
  void accept(std::unique_ptr<Transport> transport, Peer peer);

  // Serves a socket, whatever the limits. Throws std::system_error.
  Client& add(std::unique_ptr<Transport> transport, Peer peer);

  // Runs `poll`, which turns the loop, from inside one connection's turn. That connection is left alone.
  void serve_others(FunctionRef<void()> poll);

 private:
  friend Connection;

  // Gives the connection a turn once those that are ready now have had theirs.
  void wake(Connection& connection);
  void resume_woken();
  // Why this peer may not connect, or empty.
  Bytes find_rejection(const Peer& peer) const;

  asio::io_context& loop_;
  Ring* ring_;
  Parts parts_;
  std::function<void()> after_turn_;
  Buffer shared_input_;
  Buffer shared_output_;
  std::deque<Connection*> woken_;
  bool is_resumption_posted_ = false;
  std::unordered_map<const Connection*, std::unique_ptr<Connection>> open_;
};

}  // namespace septet

#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <unordered_map>

#include "septet/engine/engine.h"
#include "septet/net/transport.h"

namespace asio {
class io_context;
}

namespace septet {

class Aof;
class Connection;
class Ring;

// Owns the open connections, and what they share.
class Connections {
 public:
  // `after_turn` is called whenever commands may have run. `ring` may be null.
  Connections(asio::io_context& loop, Ring* ring, Engine& engine, std::function<void()> after_turn);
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

  asio::io_context& loop_;
  Ring* ring_;
  Engine& engine_;
  Services& services_;
  Aof& aof_;
  std::function<void()> after_turn_;
  Buffer shared_input_;
  Buffer shared_output_;
  std::deque<Connection*> woken_;
  bool is_resumption_posted_ = false;
  std::unordered_map<const Connection*, std::unique_ptr<Connection>> open_;
};

}  // namespace septet

#pragma once

#include <asio/io_context.hpp>
// Only after io_context.hpp.
#include <asio/detail/reactor.hpp>
#include <asio/detail/reactor_op.hpp>

#include "septet/net/transport.h"

namespace septet {

// Tells a handler each time that a socket becomes readable or writable, for as long as it lives.
//
// Asio's public operations finish after one event, and starting the next costs a system call: a read
// that finds nothing, or an epoll_ctl. This keeps one operation in Asio's reactor that never finishes,
// so a request costs one read and one write.
class SocketWatch {
 public:
  // Throws std::system_error if the reactor cannot take the descriptor. It must stay open while this lives.
  SocketWatch(asio::io_context& loop, int descriptor, SocketEvents& handler);
  ~SocketWatch();

  // Most sockets never fill, so writable() is called only from here on.
  void watch_writes();

 private:
  struct Operation : asio::detail::reactor_op {
    Operation(SocketEvents& target, void (SocketEvents::*callback)());

    SocketEvents& handler;
    void (SocketEvents::*event)();
  };

  asio::detail::reactor& reactor_;
  asio::detail::reactor::per_descriptor_data state_ = nullptr;
  Operation read_;
  Operation write_;
  int descriptor_;
  bool watches_writes_ = false;
};

}  // namespace septet

#include "septet/net/socket_watch.h"

#include <system_error>
#include <utility>

namespace septet {

SocketWatch::Operation::Operation(SocketEvents& target, void (SocketEvents::*callback)())
    : reactor_op(
          asio::error_code(),
          [](reactor_op* base) {
            auto* self = static_cast<Operation*>(base);
            (self->handler.*self->event)();
            return not_done;
          },
          // Completion: only when the watch ends, and there is nothing to free.
          [](void*, asio::detail::operation*, const asio::error_code&, size_t) {}),
      handler(target),
      event(callback) {}

SocketWatch::SocketWatch(asio::io_context& loop, int descriptor, SocketEvents& handler)
    : reactor_(asio::use_service<asio::detail::reactor>(loop)),
      read_(handler, &SocketEvents::readable),
      write_(handler, &SocketEvents::writable),
      descriptor_(descriptor) {
  reactor_.init_task();
  const int error = reactor_.register_internal_descriptor(asio::detail::reactor::read_op, descriptor, state_, &read_);
  if (error == 0) return;
  reactor_.deregister_internal_descriptor(descriptor_, state_);
  reactor_.cleanup_descriptor_data(state_);
  throw std::system_error(error, std::generic_category());
}

SocketWatch::~SocketWatch() {
  reactor_.deregister_internal_descriptor(descriptor_, state_);
  reactor_.cleanup_descriptor_data(state_);
}

void SocketWatch::watch_writes() {
  if (std::exchange(watches_writes_, true)) return;
  reactor_.start_op(asio::detail::reactor::write_op, descriptor_, state_, &write_, false, false);
}

}  // namespace septet

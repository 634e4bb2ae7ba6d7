#pragma once

#include <memory>

#include "septet/net/client_input.h"
#include "septet/net/socket_watch.h"
#include "septet/net/transport.h"
#include "septet/session/client.h"

namespace septet {

class Connections;

// One client's socket: reads its input, has the engine run it, and writes its output. It holds no
// buffer of its own unless bytes are left waiting.
class Connection final : Link, SocketEvents {
 public:
  Connection(Connections& owner, std::unique_ptr<Transport> transport, Peer peer);
  ~Connection();

  Client& client() { return client_; }

  // The turn that wake() asked for. False once the connection is over.
  bool resume();
  // Just after the AOF has been flushed.
  void send_held_output() {
    if (has_held_output_) send_unless_held();
  }

 private:
  void readable() override;
  void writable() override;
  void wake() override;
  size_t input_size() const override { return input_.size() + long_argument_bytes(); }
  size_t input_capacity() const override { return input_.capacity() + long_argument_bytes(); }
  void drain_input(FunctionRef<size_t(Bytes)> take) override;
  bool has_turn_coming() const override { return is_woken_; }
  bool is_waiting_to_write() const override { return !may_write_; }

  size_t long_argument_bytes() const { return client_.long_arguments ? client_.long_arguments->bytes() : 0; }
  bool is_reading() const {
    // A primary sends without waiting for replies, so only a full socket holds it back.
    const bool is_held_primary =
        client_.has(Client::kPrimary) && (has_postponed_request_ || client_.has(Client::kHeld));
    return may_read_ && !is_held_primary && !client_.has(Client::kAwaitsAof);
  }
  bool has_output() const { return !client_.output.empty() || (client_.feed != nullptr && client_.feed->has_more()); }

  void serve();
  // Reads once, and returns how many bytes came.
  size_t receive();
  void run();
  void enforce_input_limit();
  void send_unless_held();
  void send();
  void end_output();
  bool is_over() const;

  Connections& owner_;
  std::unique_ptr<Transport> transport_;
  ClientInput input_;
  bool may_read_ = false;
  bool may_write_ = true;
  bool is_crossed_ = false;             // the next event of either kind lets both reading and writing go on
  bool is_throttled_ = false;           // whole requests wait for the output to drain
  bool has_postponed_request_ = false;  // until it has had its turn, which comes after the flag is cleared
  bool has_input_ended_ = false;
  bool has_output_ended_ = false;  // a write has failed, so replies are dropped while the last requests run
  bool has_held_output_ = false;   // it waits for the AOF
  bool is_woken_ = false;
  bool is_running_ = false;  // a busy script of its own turns the loop, which must not give it another turn
  Client client_;
  std::unique_ptr<SocketWatch> watch_;  // unless the transport reports events itself
};

}  // namespace septet

#pragma once

#include <memory>

#include "septet/net/client_input.h"
#include "septet/net/socket_watch.h"
#include "septet/net/transport.h"
#include "septet/session/client.h"

namespace septet {

class Connections;

// One client's socket: reads its input, has the engine run it, and writes its output. It holds no buffer of its own
// unless bytes are left waiting.
//
// Events are edge-triggered, so it remembers what each direction of the socket can do:
//
//                 a read or write would block                   the peer has hung up
//   kBlocked <-------------------------------------- kReady ---------------------------> kEnded
//       '------------- its own event ---------------> ^ |
//                                                     | | TLS must first use the other direction
//                         either event                | v
//                                                  kCrossed
//
// Input starts as kBlocked, and output as kReady. expect_input() makes input kReady without an event.
// Once output has ended, replies are dropped while the last requests
// run.
class Connection final : Link, SocketEvents {
 public:
  Connection(Connections& owner, std::unique_ptr<Transport> transport, Peer peer);
  ~Connection();

  Client& client() { return client_; }

  // The turn that wake() asked for. False once the connection is over.
  bool resume();
  // Call it just after the AOF has been flushed.
  void send_held_output() {
    if (has_held_output_) send_unless_held();
  }

 private:
  enum class Direction : uint8_t { kReady, kBlocked, kCrossed, kEnded };

  // What became of the whole requests in the input, in the last turn that had any.
  enum class Requests : uint8_t {
    kDone,       // they have run, or wait for a reason that the client's flags give
    kRunning,    // a busy script of its own turns the loop, which must not give it another turn
    kThrottled,  // the rest wait for the output to drain
    kPostponed,  // the next is to run again; this outlasts Client::kPostponed, until it has had its turn
  };

  void readable() override;
  void writable() override;
  void wake() override;
  size_t input_size() const override { return input_.size() + long_argument_bytes(); }
  size_t input_capacity() const override { return input_.capacity() + long_argument_bytes(); }
  void drain_input(FunctionRef<size_t(Bytes)> take) override;
  bool has_turn_coming() const override { return has_turn_coming_; }
  bool is_waiting_to_write() const override { return !may_write(); }

  size_t long_argument_bytes() const { return client_.long_arguments ? client_.long_arguments->bytes() : 0; }
  bool has_input_ended() const { return reading_ == Direction::kEnded; }
  bool may_write() const { return writing_ == Direction::kReady || writing_ == Direction::kEnded; }
  bool is_crossed() const { return reading_ == Direction::kCrossed || writing_ == Direction::kCrossed; }
  // Has the next turn read, unless input has ended.
  void expect_input();
  bool should_read() const;
  bool should_write() const;
  bool has_output() const { return !client_.output.empty() || (client_.feed != nullptr && client_.feed->has_more()); }

  // One turn: reads once, runs what it can, and writes.
  void serve();
  // Reads once, and returns how many bytes came.
  size_t receive();
  void run();
  void enforce_input_limit();
  void release_if_blocked();
  void send_unless_held();
  void send();
  void end_output();
  bool is_over() const;

  Connections& owner_;
  std::unique_ptr<Transport> transport_;
  ClientInput input_;
  Direction reading_ = Direction::kBlocked;
  Direction writing_ = Direction::kReady;
  Requests requests_ = Requests::kDone;
  bool has_held_output_ = false;  // it waits for the AOF
  bool has_turn_coming_ = false;
  Client client_;
  std::unique_ptr<SocketWatch> watch_;  // unless the transport reports events itself
};

}  // namespace septet

#pragma once

#include <array>
#include <asio/ip/tcp.hpp>
#include <atomic>
#include <span>
#include <string>

namespace septet {

// One look-up of a host name, to be run on a helper thread. Asio's resolver would allocate its results on its own
// thread and free them on the loop's, and memory is accounted per thread. This one has room for them from the start.
class HostLookup {
 public:
  HostLookup(std::string host, uint16_t port) : host_(std::move(host)), port_(port) {}

  // Blocks, unless it has been cancelled.
  void run();
  void cancel() { is_cancelled_ = true; }

  // These are for when run() has returned. There is an error text exactly if there is no address.
  std::span<const asio::ip::tcp::endpoint> addresses() const { return {addresses_.data(), count_}; }
  std::string error() const;

 private:
  const std::string host_;
  const uint16_t port_;
  std::atomic<bool> is_cancelled_ = false;
  std::array<asio::ip::tcp::endpoint, 32> addresses_;
  size_t count_ = 0;
  int status_ = 0;
};

}  // namespace septet

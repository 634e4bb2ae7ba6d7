#pragma once

#include <asio/ip/tcp.hpp>

#include "septet/session/client.h"

namespace septet {

// As in 127.0.0.1:6379 and [::1]:6379.
std::string describe_endpoint(const asio::ip::tcp::endpoint& endpoint);

// Sets the options of a newly connected socket, and describes it.
Peer prepare_tcp_peer(int descriptor, const asio::ip::tcp::endpoint& remote, int64_t keepalive_seconds);

}  // namespace septet

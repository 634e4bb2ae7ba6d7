#include "septet/net/connections.h"

#include <asio/post.hpp>

#include "septet/acl/users.h"
#include "septet/base/log.h"
#include "septet/config/config.h"
#include "septet/durability/persistence.h"
#include "septet/net/connection.h"
#include "septet/net/errors.h"
#include "septet/net/ring_transport.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {

Connections::Connections(asio::io_context& loop, Ring* ring, Parts parts, std::function<void()> after_turn)
    : loop_(loop), ring_(ring), parts_(parts), after_turn_(std::move(after_turn)) {}

Connections::~Connections() = default;

std::unique_ptr<Transport> Connections::make_plain_transport(int descriptor) const {
  if (ring_ == nullptr) return std::make_unique<PlainTransport>(descriptor);
  return std::make_unique<RingTransport>(descriptor, *ring_);
}

Bytes Connections::find_rejection(const Peer& peer) const {
  if (parts_.clients.size() >= static_cast<size_t>(parts_.settings.max_clients)) return errors::kMaxClients;
  if (parts_.settings.protected_mode && !peer.is_local && parts_.users.default_user().needs_no_password()) {
    return errors::kProtectedMode;
  }
  return {};
}

void Connections::accept(std::unique_ptr<Transport> transport, Peer peer) {
  if (const Bytes error = find_rejection(peer); !error.empty()) {
    const std::array<Bytes, 3> reply = {"-", error, "\r\n"};
    transport->write(reply);
    ++parts_.stats.rejected_connections;
    return;
  }
  log::verbose("Accepted {}", peer.address);
  try {
    add(std::move(transport), std::move(peer));
  } catch (const std::system_error& error) {
    log::warning("Could not serve a new connection: {}", error.what());
    ++parts_.stats.rejected_connections;
  }
}

Client& Connections::add(std::unique_ptr<Transport> transport, Peer peer) {
  auto connection = std::make_unique<Connection>(*this, std::move(transport), std::move(peer));
  Client& client = connection->client();
  open_.emplace(connection.get(), std::move(connection));
  return client;
}

void Connections::wake(Connection& connection) {
  if (!std::exchange(is_resumption_posted_, true)) {
    asio::post(loop_, [this] {
      is_resumption_posted_ = false;
      resume_woken();
    });
  }
  woken_.push_back(&connection);
}

// One write to the AOF, and one sync, serve all the replies that waited. They leave before any more commands run.
void Connections::resume_woken() {
  if (Aof& aof = parts_.persistence.aof; aof.holds_replies()) aof.flush();
  for (Connection* connection : woken_) connection->send_held_output();
  // Once SHUTDOWN has saved, a write would be acknowledged and lost.
  for (size_t left = woken_.size(); left > 0 && !woken_.empty() && !loop_.stopped(); --left) {
    Connection* connection = woken_.front();
    woken_.pop_front();
    if (connection->resume()) continue;
    open_.erase(connection);
    after_turn_();
  }
}

void Connections::serve_others(FunctionRef<void()> poll) {
  // The running request may be a view of it.
  Buffer input_in_use = std::move(shared_input_);
  resume_woken();
  poll();
  shared_input_ = std::move(input_in_use);
}

}  // namespace septet

#include "septet/net/connections.h"

#include <asio/post.hpp>

#include "septet/acl/users.h"
#include "septet/base/errors/connection.h"
#include "septet/base/log.h"
#include "septet/config/config.h"
#include "septet/durability/persistence.h"
#include "septet/net/connection.h"
#include "septet/net/ring_transport.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {
namespace {

// Why this peer may not connect, or empty.
Bytes find_connection_objection(Services& services, const Peer& peer) {
  const Settings& settings = services.config.settings();
  if (services.clients.size() >= static_cast<size_t>(settings.max_clients)) return errors::kMaxClients;
  if (settings.protected_mode && !peer.is_local && services.users.default_user().needs_no_password()) {
    return errors::kProtectedMode;
  }
  return {};
}

}  // namespace

Connections::Connections(asio::io_context& loop, Ring* ring, Engine& engine, std::function<void()> after_turn)
    : loop_(loop),
      ring_(ring),
      engine_(engine),
      services_(engine.services()),
      aof_(services_.persistence.aof),
      after_turn_(std::move(after_turn)) {}

Connections::~Connections() = default;

std::unique_ptr<Transport> Connections::make_plain_transport(int descriptor) const {
  if (ring_ == nullptr) return std::make_unique<PlainTransport>(descriptor);
  return std::make_unique<RingTransport>(descriptor, *ring_);
}

void Connections::accept(std::unique_ptr<Transport> transport, Peer peer) {
  if (const Bytes objection = find_connection_objection(services_, peer); !objection.empty()) {
    const std::array<Bytes, 3> reply = {"-", objection, "\r\n"};
    transport->write(reply);
    ++services_.stats.rejected_connections;
    return;
  }
  log::verbose("Accepted {}", peer.address);
  try {
    add(std::move(transport), std::move(peer));
  } catch (const std::system_error& error) {
    log::warning("Could not serve a new connection: {}", error.what());
    ++services_.stats.rejected_connections;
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
  if (aof_.holds_replies()) aof_.flush();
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

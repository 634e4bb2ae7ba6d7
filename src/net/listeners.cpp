#include "septet/net/listeners.h"

#include <sys/stat.h>

#include <asio/basic_socket_acceptor.hpp>
#include <asio/generic/stream_protocol.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/ip/v6_only.hpp>
#include <asio/local/stream_protocol.hpp>
#include <asio/steady_timer.hpp>

#include "septet/config/setting.h"
#include "septet/net/tcp_peer.h"
#include "septet/net/tls_transport.h"

namespace septet {
namespace {

using Endpoint = asio::generic::stream_protocol::endpoint;
using asio::ip::tcp;

tcp::endpoint as_tcp(const Endpoint& generic) {
  tcp::endpoint endpoint;
  std::memcpy(endpoint.data(), generic.data(), std::min(generic.size(), endpoint.capacity()));
  return endpoint;
}

tcp::endpoint resolve_bind_address(asio::io_context& loop, const std::string& host, int64_t port) {
  const auto number = static_cast<uint16_t>(port);
  if (host == "*") return {tcp::v4(), number};
  if (host == "::*") return {tcp::v6(), number};
  asio::error_code error;
  const asio::ip::address address = asio::ip::make_address(host, error);
  if (!error) return {address, number};
  return tcp::resolver(loop).resolve(tcp::v4(), host, std::to_string(port))->endpoint();
}

// Whether an optional address may be skipped: this machine does not have it.
bool is_absent_address(const asio::error_code& error) {
  const int code = error.value();
  return code == EADDRNOTAVAIL || code == EAFNOSUPPORT || code == EPROTONOSUPPORT || code == ENOPROTOOPT;
}

}  // namespace

// One listening socket. Its pending wait holds it weakly, so dropping it closes the socket at once.
class Listeners::Listener : public std::enable_shared_from_this<Listener> {
 public:
  Listener(Listeners& owner, const Endpoint& endpoint, bool has_tls = false)
      : owner_(owner),
        acceptor_(owner.loop_, endpoint.protocol()),
        pause_(owner.loop_),
        is_unix_(endpoint.protocol().family() == AF_UNIX),
        has_tls_(has_tls) {
    if (!is_unix_) acceptor_.set_option(asio::socket_base::reuse_address(true));
    if (endpoint.protocol().family() == AF_INET6) acceptor_.set_option(asio::ip::v6_only(true));
    acceptor_.bind(endpoint);
    acceptor_.non_blocking(true);
  }

  void start() {
    acceptor_.listen(static_cast<int>(owner_.settings_.tcp_backlog));
    wait();
  }

 private:
  auto then_accept() {
    return [weak = weak_from_this()](const asio::error_code& /*error*/) {
      if (const std::shared_ptr<Listener> self = weak.lock()) self->accept_some();
    };
  }

  void wait() { acceptor_.async_wait(asio::socket_base::wait_read, then_accept()); }

  void accept_some() {
    constexpr int kMostPerTurn = 64;
    for (int count = 0; count < kMostPerTurn; ++count) {
      Endpoint remote;
      auto size = static_cast<socklen_t>(remote.capacity());
      const int descriptor = accept4(acceptor_.native_handle(), remote.data(), &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
      if (descriptor >= 0) {
        is_starved_ = false;
        remote.resize(size);
        owner_.connections_.accept(make_transport(descriptor), prepare(descriptor, remote));
      } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
        return pause();
      } else if (errno == EAGAIN) {
        break;
      }
    }
    wait();
  }

  // The waiting connection stays in the backlog, so trying again at once would spin.
  void pause() {
    if (!std::exchange(is_starved_, true)) log::warning("Cannot accept connections for now: {}", std::strerror(errno));
    pause_.expires_after(std::chrono::milliseconds(50));
    pause_.async_wait(then_accept());
  }

  std::unique_ptr<Transport> make_transport(int descriptor) const {
    if (has_tls_) return std::make_unique<TlsTransport>(descriptor, owner_.tls_->new_session());
    return owner_.connections_.make_plain_transport(descriptor);
  }

  Peer prepare(int descriptor, const Endpoint& remote) const {
    if (is_unix_) {
      const std::string address = owner_.settings_.unix_socket + ":0";
      return {.address = address, .local_address = address, .descriptor = descriptor, .is_unix = true};
    }
    return prepare_tcp_peer(descriptor, as_tcp(remote), owner_.settings_.tcp_keepalive_seconds);
  }

  Listeners& owner_;
  asio::basic_socket_acceptor<asio::generic::stream_protocol> acceptor_;
  asio::steady_timer pause_;
  bool is_unix_;
  bool has_tls_;
  bool is_starved_ = false;
};

Listeners::Listeners(asio::io_context& loop, Connections& connections, const Settings& settings)
    : loop_(loop), connections_(connections), settings_(settings), tls_(load_tls()) {
  open_tcp(settings);
  if (!settings.unix_socket.empty()) open_unix();
  if (tcp_.empty() && !unix_) throw SettingError("nothing to listen on: set bind and port or tls-port, or unixsocket");
}

Listeners::~Listeners() {
  if (unix_) unlink(settings_.unix_socket.c_str());
}

void Listeners::follow(const Settings& before) {
  if (settings_.tls == before.tls) return follow_addresses(before);
  const bool is_taken_back = earlier_tls_ && earlier_tls_->settings() == settings_.tls;
  std::unique_ptr<TlsContext> wanted = is_taken_back ? std::move(earlier_tls_) : load_tls();
  follow_addresses(before);
  earlier_tls_ = std::exchange(tls_, std::move(wanted));
  if (settings_.tls.revision < before.tls.revision) earlier_tls_.reset();
}

std::unique_ptr<TlsContext> Listeners::load_tls() const {
  return settings_.tls.port != 0 ? std::make_unique<TlsContext>(settings_.tls, TlsContext::End::kAccepting) : nullptr;
}

void Listeners::follow_addresses(const Settings& before) {
  if (settings_.bind == before.bind && settings_.port == before.port && settings_.tls.port == before.tls.port) return;
  try {
    open_tcp(settings_);
  } catch (const SettingError&) {
    open_tcp(before);
    throw;
  }
}

void Listeners::open_tcp(const Settings& settings) {
  tcp_.clear();
  open_port(settings.bind, settings.port, false);
  open_port(settings.bind, settings.tls.port, true);
}

void Listeners::open_port(const std::vector<std::string>& addresses, int64_t port, bool has_tls) {
  if (port == 0) return;
  for (const std::string& entry : addresses) {
    const bool is_optional = entry.starts_with('-');
    const std::string host = entry.substr(is_optional ? 1 : 0);
    try {
      const tcp::endpoint endpoint = resolve_bind_address(loop_, host, port);
      auto listener = std::make_shared<Listener>(*this, endpoint, has_tls);
      listener->start();
      tcp_.push_back(std::move(listener));
      log::notice("Listening on {}{}", describe_endpoint(endpoint), has_tls ? " with TLS" : "");
    } catch (const std::system_error& error) {
      if (is_optional && is_absent_address(error.code())) continue;
      throw SettingError(fmt::format("cannot listen on {} port {}: {}", quote(host), port, error.code().message()));
    }
  }
}

void Listeners::open_unix() {
  const std::string& path = settings_.unix_socket;
  try {
    const asio::local::stream_protocol::endpoint endpoint(path);
    // Replaces a socket that a dead server left, but no other file, and not a live server's socket.
    if (struct stat status{}; lstat(path.c_str(), &status) == 0 && S_ISSOCK(status.st_mode)) {
      asio::error_code error;
      asio::local::stream_protocol::socket(loop_).connect(endpoint, error);
      if (error == asio::error::connection_refused) unlink(path.c_str());
    }
    unix_ = std::make_shared<Listener>(*this, endpoint);
    if (settings_.unix_socket_mode != 0 && chmod(path.c_str(), settings_.unix_socket_mode) != 0) {
      throw std::system_error(errno, std::generic_category());
    }
    unix_->start();
    log::notice("Listening on {}", path);
  } catch (const std::system_error& error) {
    throw SettingError(fmt::format("cannot listen on {}: {}", quote(path), error.code().message()));
  }
}

}  // namespace septet

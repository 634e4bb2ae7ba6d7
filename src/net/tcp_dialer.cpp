#include "septet/net/tcp_dialer.h"

#include <asio/post.hpp>
#include <asio/steady_timer.hpp>

#include "septet/config/setting.h"
#include "septet/net/host_lookup.h"
#include "septet/net/tcp_peer.h"
#include "septet/net/tls_transport.h"

namespace septet {

// Tries each address of a host in turn. Its pending operations hold it weakly, so dropping it ends them.
class TcpDialer::Attempt : public std::enable_shared_from_this<Attempt> {
 public:
  Attempt(TcpDialer& owner, Answer answer)
      : owner_(owner), answer_(std::move(answer)), lookup_timer_(owner.loop_), socket_(owner.loop_) {}
  ~Attempt() {
    if (lookup_ != nullptr) lookup_->cancel();
  }

  void start(const ServerAddress& address) {
    asio::error_code error;
    if (const asio::ip::address number = asio::ip::make_address(address.host, error); !error) {
      untried_.emplace_back(number, static_cast<uint16_t>(address.port));
      return asio::post(owner_.loop_, [weak = weak_from_this()] {
        if (const std::shared_ptr<Attempt> self = weak.lock()) self->try_next({});
      });
    }
    lookup_ = std::make_shared<HostLookup>(address.host, static_cast<uint16_t>(address.port));
    await_lookup(owner_.lookup_thread_.submit([lookup = lookup_] { lookup->run(); }));
  }

 private:
  using Tcp = asio::ip::tcp;

  void await_lookup(IoThread::Ticket ticket) {
    lookup_timer_.expires_after(std::chrono::milliseconds(1));
    lookup_timer_.async_wait([weak = weak_from_this(), ticket](const asio::error_code& /*error*/) {
      const std::shared_ptr<Attempt> self = weak.lock();
      if (self == nullptr) return;
      if (!self->owner_.lookup_thread_.is_done(ticket)) return self->await_lookup(ticket);
      const std::span<const Tcp::endpoint> found = self->lookup_->addresses();
      if (found.empty()) return self->answer_(nullptr, self->lookup_->error());
      self->untried_.assign(found.begin(), found.end());
      self->try_next({});
    });
  }

  void try_next(asio::error_code error) {
    for (; !untried_.empty(); untried_.pop_front()) {
      error = open(untried_.front());
      if (error) continue;
      return socket_.async_connect(untried_.front(), [weak = weak_from_this()](const asio::error_code& failure) {
        const std::shared_ptr<Attempt> self = weak.lock();
        if (self == nullptr) return;
        if (!failure) return self->hand_over();
        self->untried_.pop_front();
        self->try_next(failure);
      });
    }
    answer_(nullptr, error.message());
  }

  asio::error_code open(const Tcp::endpoint& remote) {
    asio::error_code error;
    socket_.close(error);
    socket_.open(remote.protocol(), error);
    const std::string& source = owner_.settings_.replication.source_address;
    if (error || source.empty()) return error;
    const asio::ip::address address = asio::ip::make_address(source, error);
    if (!error) socket_.bind({address, 0}, error);
    return error;
  }

  void hand_over() {
    const Settings& settings = owner_.settings_;
    Client* client = nullptr;
    try {
      const bool has_tls = settings.tls.secures_replication;
      TlsSession session = has_tls ? owner_.new_tls_session() : nullptr;
      const int descriptor = socket_.release();  // which async_connect has made non-blocking
      fcntl(descriptor, F_SETFD, FD_CLOEXEC);
      std::unique_ptr<Transport> transport;
      if (has_tls) {
        transport = std::make_unique<TlsTransport>(descriptor, std::move(session));
      } else {
        transport = std::make_unique<PlainTransport>(descriptor);
      }
      client = &owner_.connections_.add(std::move(transport),
                                        prepare_tcp_peer(descriptor, untried_.front(), settings.tcp_keepalive_seconds));
    } catch (const std::runtime_error& error) {
      return answer_(nullptr, error.what());
    }
    answer_(client, {});
  }

  TcpDialer& owner_;
  Answer answer_;
  std::shared_ptr<HostLookup> lookup_;
  asio::steady_timer lookup_timer_;
  Tcp::socket socket_;
  std::deque<Tcp::endpoint> untried_;
};

TcpDialer::TcpDialer(asio::io_context& loop, Connections& connections, Config& config)
    : loop_(loop), connections_(connections), settings_(config.settings()) {
  try {
    tls_ = load_tls();
  } catch (const SettingError& error) {
    // The server may never dial, or the files may come later, so this does not stop the start.
    log::warning("No primary can be reached until this is mended: {}", error.what());
  }
  config.on_change([this](const Settings& before) {
    // The revision goes down when a change is taken back.
    next_tls_ = settings_.tls.revision > before.tls.revision ? load_tls() : nullptr;
  });
  config.after_change([this](const Settings& before) {
    if (settings_.tls.revision > before.tls.revision) tls_ = std::move(next_tls_);
  });
}

std::unique_ptr<TlsContext> TcpDialer::load_tls() const {
  if (!settings_.tls.secures_replication) return nullptr;
  return std::make_unique<TlsContext>(settings_.tls, TlsContext::End::kConnecting);
}

TlsSession TcpDialer::new_tls_session() {
  if (tls_ == nullptr) tls_ = load_tls();
  return tls_->new_session();
}

void TcpDialer::dial(const ServerAddress& address, Answer answer) {
  attempt_ = std::make_shared<Attempt>(*this, std::move(answer));
  attempt_->start(address);
}

}  // namespace septet

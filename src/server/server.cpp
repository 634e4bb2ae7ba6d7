#include "septet/server/server.h"

#include <asio/signal_set.hpp>
#include <csignal>
#include <cstdlib>
#include <optional>

#include "septet/base/version.h"
#include "septet/config/change_refused.h"
#include "septet/config/setting_names.h"
#include "septet/dispatch/host.h"
#include "septet/durability/persistence.h"
#include "septet/net/listeners.h"
#include "septet/net/ring.h"
#include "septet/net/tcp_dialer.h"
#include "septet/replication/replication.h"
#include "septet/server/crash_log.h"
#include "septet/server/daemon.h"
#include "septet/server/descriptor_limit.h"
#include "septet/server/page_settings.h"
#include "septet/server/scheduler.h"

namespace septet {
namespace {

class Server final : Host {
 public:
  Server(Config& config, Daemon& daemon) : config_(config), daemon_(daemon) {
    listeners_.emplace(loop_, connections_, config.settings());
    config.on_change([this](const Settings& before) { follow_addresses(before); });
    await_signal();
  }

  [[noreturn]] void run() {
    daemon_.write_pid_file();
    try {
      engine_.load([this] { daemon_.announce_ready(); });
      scheduler_.update();
      loop_.run();
    } catch (const LoadError& error) {
      if (!config_.settings().log_file.empty()) log::warning("Cannot start: {}", error.what());
      fmt::print(stderr, "septet-server: {}\n", error.what());
      finish(EXIT_FAILURE);
    }
    finish();
  }

 private:
  Connections::Parts connection_parts() {
    Services& services = engine_.services();
    return {clock_,           config_.settings(), services.stats,       services.clients,
            services.blocked, services.users,     services.persistence, engine_};
  }

  void shut_down() override { loop_.stop(); }

  const char* multiplexing_api() const override { return ring_ != nullptr ? "io_uring" : "epoll"; }

  void serve_while_busy() override {
    connections_.serve_others([this] {
      constexpr int kMostHandlers = 64;
      for (int count = 0; count < kMostHandlers && !loop_.stopped(); ++count) {
        // Asio counts what the outer handler has posted only when that returns. Without this, running
        // those posts here would bring its count of work to zero, and stop the loop.
        loop_.get_executor().on_work_started();
        if (loop_.poll_one() == 0) break;
      }
    });
    if (loop_.stopped()) finish();
  }

  [[noreturn]] void finish(int status = EXIT_SUCCESS) {
    if (ring_ != nullptr) ring_->submit();  // the last turn's replies
    listeners_.reset();
    daemon_.announce_stop();
    // Leaves the keys to the system, which frees them far quicker than their destructors would.
    std::fflush(nullptr);
    std::quick_exit(status);
  }

  void await_signal() {
    signals_.async_wait([this](const asio::error_code& /*error*/, int signal) {
      log::notice("Shutting down on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
      const SnapshotSettings& settings = config_.settings().snapshots;
      stop(signal == SIGINT ? settings.on_sigint : settings.on_sigterm);
      await_signal();
    });
  }

  void stop(const ShutdownOptions& options) {
    Services& services = engine_.services();
    // A second signal does not wait for replicas.
    PendingStop& pending = services.replication.pending_stop();
    if (!pending.is_active() && pending.begin(options)) return;
    if (services.persistence.prepare_to_stop(options)) return shut_down();
    if (!services.busy_script.is_active()) return;
    log::notice("The shutdown waits for the script to end");
    stop_after_script(options);
  }

  void stop_after_script(ShutdownOptions options) {
    stop_timer_.expires_after(std::chrono::milliseconds(10));
    stop_timer_.async_wait([this, options](const asio::error_code& error) {
      if (error) return;
      if (engine_.services().busy_script.is_active()) return stop_after_script(options);
      stop(options);
    });
  }

  void follow_addresses(const Settings& before) {
    try {
      listeners_->follow(before);
    } catch (const SettingError& error) {
      log::warning("{}", error.what());
      if (config_.settings().port != before.port) {
        throw ChangeRefused("port", "Unable to listen on this port. Check server logs.");
      }
      if (config_.settings().bind != before.bind) throw ChangeRefused("bind", "Failed to bind to specified addresses.");
      throw;
    }
  }

  Config& config_;
  Daemon& daemon_;
  SystemClock clock_;
  // No other thread touches the sockets, so Asio need not lock for them.
  asio::io_context loop_{ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  Ring* ring_ = config_.settings().uses_io_uring ? Ring::install(loop_) : nullptr;
  asio::signal_set signals_{loop_, SIGINT, SIGTERM};
  asio::steady_timer stop_timer_{loop_};
  TcpDialer dialer_{loop_, connections_, config_};
  Engine engine_{clock_, config_, *this, dialer_};
  Scheduler scheduler_{loop_, engine_, clock_, engine_.services().stats};
  Connections connections_{loop_, ring_, connection_parts(), [this] { scheduler_.update(); }};
  std::optional<Listeners> listeners_;
};

}  // namespace

void run_server(Config& config) {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGHUP, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file sizes is then a full disk
  Daemon daemon(config);
  log_crashes(config.settings().log_file);
  log::notice("Septet {} is starting", kVersion);
  warn_of_ignored(config.settings());
  follow_page_settings(config);

  std::optional<Server> server;
  try {
    fit_descriptor_limit(config);
    server.emplace(config, daemon);
  } catch (const SettingError& error) {
    if (!config.settings().log_file.empty()) log::warning("Cannot start: {}", error.what());
    throw;
  }
  server->run();
}

}  // namespace septet

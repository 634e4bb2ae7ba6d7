#include "septet/server/server.h"

#include <asio/signal_set.hpp>
#include <csignal>
#include <cstdlib>
#include <optional>

#include "septet/base/version.h"
#include "septet/commands/host.h"
#include "septet/net/listeners.h"
#include "septet/server/crash_log.h"
#include "septet/server/descriptor_limit.h"
#include "septet/server/scheduler.h"

namespace septet {
namespace {

class Server final : Host {
 public:
  explicit Server(Config& config) : config_(config) {
    listeners_.emplace(loop_, connections_, config.settings());
    config.on_change([this](const Settings& before) { listeners_->follow(before); });
    signals_.async_wait([this](const asio::error_code& /*error*/, int signal) {
      log::notice("Shutting down on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
      shut_down();
    });
  }

  void run() {
    log::notice("Ready to accept connections");
    loop_.run();
    listeners_.reset();
  }

 private:
  void shut_down() override { loop_.stop(); }

  Config& config_;
  SystemClock clock_;
  // No other thread touches the sockets, so Asio need not lock for them.
  asio::io_context loop_{ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  asio::signal_set signals_{loop_, SIGINT, SIGTERM};
  Engine engine_{clock_, config_, *this};
  Scheduler scheduler_{loop_, engine_};
  Connections connections_{loop_, engine_, [this] { scheduler_.update(); }};
  std::optional<Listeners> listeners_;
};

void start_logging(Config& config) {
  try {
    log::open(config.settings().log_file);
  } catch (const std::runtime_error& error) {
    throw SettingError(fmt::format("logfile: {}", error.what()));
  }
  log::set_level(config.settings().log_level);
  config.on_change([&config](const Settings& /*before*/) { log::set_level(config.settings().log_level); });
}

}  // namespace

void run_server(Config& config) {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGHUP, SIG_IGN);
  start_logging(config);
  log_crashes(config.settings().log_file);
  log::notice("Septet {} is starting", kVersion);
  fit_descriptor_limit(config);
  Server server(config);
  server.run();
  log::notice("Stopped");
  // Leaves the keys to the system, which frees them far quicker than their destructors would.
  std::exit(EXIT_SUCCESS);
}

}  // namespace septet

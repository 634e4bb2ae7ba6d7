#include "septet/server/daemon.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>

#include "septet/config/change_refused.h"
#include "septet/config/paths.h"

namespace septet {
namespace {

void start_logging(Config& config) {
  const Settings& settings = config.settings();
  try {
    log::open(settings.log_file);
  } catch (const std::runtime_error& error) {
    throw SettingError(fmt::format("logfile: {}", error.what()));
  }
  if (settings.syslog_enabled) log::add_syslog(settings.syslog_ident, settings.syslog_facility);
  const auto follow = [&settings](const Settings& /*before*/) {
    log::set_level(settings.log_level);
    log::hide_user_data(settings.hides_user_data);
  };
  follow(settings);
  config.on_change(follow);
}

void follow_directory(Config& config) {
  const Settings& settings = config.settings();
  if (working_folder(settings) != start_folder() && chdir(settings.directory.c_str()) != 0) {
    throw SettingError(fmt::format("dir: {}: {}", quote(settings.directory), std::strerror(errno)));
  }
  config.on_change([&settings](const Settings& before) {
    if (settings.directory != before.directory && chdir(working_folder(settings).c_str()) != 0) {
      throw ChangeRefused("dir", std::strerror(errno));
    }
  });
}

void follow_oom_score(Config& config) {
  constexpr const char* kScoreFile = "/proc/self/oom_score_adj";
  int64_t inherited = 0;
  std::ifstream(kScoreFile) >> inherited;
  const auto score_of = [inherited](const Settings& settings) {
    if (settings.oom_adjustment == OomAdjustment::kNo) return inherited;
    const int64_t base = settings.oom_adjustment == OomAdjustment::kAbsolute ? 0 : inherited;
    return std::clamp<int64_t>(base + settings.oom_scores[0], -1000, 1000);
  };
  const auto follow = [&config, score_of](const Settings& before) {
    const int64_t score = score_of(config.settings());
    if (score != score_of(before) && !(std::ofstream(kScoreFile) << score << std::flush)) {
      throw ChangeRefused("oom-score-adj", "Failed to set current oom_score_adj: a lower score needs privileges");
    }
  };
  follow(Settings());
  config.on_change(follow);
}

// The one that is really there.
Supervisor find_supervisor(Supervisor wanted) {
  const auto may_be = [&](Supervisor kind) { return wanted == kind || wanted == Supervisor::kAuto; };
  if (may_be(Supervisor::kSystemd) && std::getenv("NOTIFY_SOCKET") != nullptr) return Supervisor::kSystemd;
  if (may_be(Supervisor::kUpstart) && std::getenv("UPSTART_JOB") != nullptr) return Supervisor::kUpstart;
  return Supervisor::kNo;
}

// sd_notify's protocol: one datagram to the socket that NOTIFY_SOCKET names. A leading @ makes it abstract.
void notify_systemd(Bytes state) {
  const Bytes path = std::getenv("NOTIFY_SOCKET");
  sockaddr_un address{.sun_family = AF_UNIX};
  const size_t size = offsetof(sockaddr_un, sun_path) + path.copy(address.sun_path, sizeof address.sun_path);
  if (path.starts_with('@')) address.sun_path[0] = '\0';
  const int sender = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (sendto(sender, state.data(), state.size(), MSG_NOSIGNAL, reinterpret_cast<sockaddr*>(&address), size) < 0) {
    log::warning("Cannot notify systemd at {}: {}", quote(path), std::strerror(errno));
  }
  close(sender);
}

}  // namespace

Daemon::Daemon(Config& config) : settings_(config.settings()), supervisor_(find_supervisor(settings_.supervisor)) {
  follow_directory(config);
  start_logging(config);
  follow_oom_score(config);
  if (supervisor_ != Supervisor::kNo) return;
  if (settings_.supervisor == Supervisor::kSystemd || settings_.supervisor == Supervisor::kUpstart) {
    log::warning("supervised is set, but the environment names no such supervisor (NOTIFY_SOCKET, UPSTART_JOB)");
  }
  if (settings_.daemonize) go_to_background();
}

void Daemon::go_to_background() {
  std::array<int, 2> ends{};
  const pid_t child = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  if (child < 0) throw SettingError(fmt::format("daemonize: {}", std::strerror(errno)));
  if (child > 0) {
    close(ends[1]);
    char ready = 0;
    _exit(read(ends[0], &ready, 1) == 1 ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  close(ends[0]);
  pipe_to_parent_ = ends[1];
  setsid();
}

// As in Redis, a failure is only a warning: its stock file names a folder that only root may write to.
void Daemon::write_pid_file() {
  if (settings_.pid_file.empty()) return;
  const std::string path = resolve_path(working_folder(settings_), settings_.pid_file);
  if (std::ofstream(path) << getpid() << '\n' << std::flush) {
    written_pid_file_ = path;
  } else {
    log::warning("Cannot write the pid file {}: {}", quote(path), std::strerror(errno));
  }
}

void Daemon::announce_ready() {
  log::notice("Ready to accept connections");
  if (supervisor_ == Supervisor::kSystemd) notify_systemd("STATUS=Ready to accept connections\nREADY=1\n");
  if (supervisor_ == Supervisor::kUpstart) raise(SIGSTOP);
  if (pipe_to_parent_ < 0) return;
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere, standard);
  if (nowhere > STDERR_FILENO) close(nowhere);
  std::ignore = write(pipe_to_parent_, "+", 1);
  close(pipe_to_parent_);
}

void Daemon::announce_stop() {
  if (supervisor_ == Supervisor::kSystemd) notify_systemd("STOPPING=1\n");
  // The setting may name a device, such as /dev/null.
  if (struct stat status{}; stat(written_pid_file_.c_str(), &status) == 0 && S_ISREG(status.st_mode)) {
    unlink(written_pid_file_.c_str());
  }
  log::notice("Stopped");
}

}  // namespace septet

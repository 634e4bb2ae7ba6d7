#pragma once

#include <string>

#include "septet/config/config.h"

namespace septet {

// The process as the system sees it: its folder, log, pid file and OOM score, and its word to whoever
// started it. Throws SettingError.
class Daemon {
 public:
  // Call before any thread starts. With `daemonize` it returns in a child, while the parent waits for
  // announce_ready(): so errors still reach the terminal, and the exit status says whether the server is up.
  explicit Daemon(Config& config);
  Daemon(const Daemon&) = delete;
  Daemon& operator=(const Daemon&) = delete;

  // Call once the ports are held, so that a second server cannot take over the first one's pid file.
  void write_pid_file();
  // Call once the data is loaded.
  void announce_ready();
  void announce_stop();

 private:
  void go_to_background();

  const Settings& settings_;
  Supervisor supervisor_;
  int pipe_to_parent_ = -1;
  std::string written_pid_file_;
};

}  // namespace septet

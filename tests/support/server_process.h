#pragma once

#include <optional>

#include "support/process.h"

namespace septet {

// The septet-server of this build, or the program that the environment variable SEPTET_SERVER names.
std::string septet_program();

// A loopback port that was free a moment ago.
int free_port();

// A server on a free port of 127.0.0.1, ready for clients. If it is still running at the end it is
// stopped, and the test fails unless it ends cleanly: so a crash or a sanitizer's report always shows.
class ServerProcess {
 public:
  // `flags` come last, so they may override the address.
  explicit ServerProcess(const Arguments& flags = {}, const std::string& program = septet_program());
  ~ServerProcess();

  int port() const { return port_; }
  Process& process() { return *process_; }

 private:
  int port_ = 0;
  std::optional<Process> process_;
};

}  // namespace septet

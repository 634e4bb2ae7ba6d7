#pragma once

#include <optional>

#include "support/process.h"

namespace septet {

// The septet-server of this build, or the program that the environment variable SEPTET_SERVER names.
std::string septet_program();

// A loopback port that was free a moment ago.
int free_port();

// A loopback port that the system gives to nobody else while this lives, though a server may listen on it. So what
// is aimed at a server that is down never reaches someone else's.
class ReservedPort {
 public:
  ReservedPort();
  ReservedPort(const ReservedPort&) = delete;
  ReservedPort& operator=(const ReservedPort&) = delete;
  ~ReservedPort();

  int number() const { return number_; }
  std::string text() const { return std::to_string(number_); }
  // Bound to the port, and not listening.
  int socket() const { return socket_; }

 private:
  int socket_;
  int number_;
};

// A server on a free port of 127.0.0.1, ready for clients. If it is still running at the end it is
// stopped, and the test fails unless it ends cleanly: so a crash or a sanitizer's report always shows.
class ServerProcess {
 public:
  // `flags` come last, so they may override the address.
  explicit ServerProcess(const Strings& flags = {}, const std::string& program = septet_program());
  // `command` must name the port itself.
  ServerProcess(const ReservedPort& port, const Strings& command);
  ~ServerProcess();

  // As kill -9 does, and without failing the test.
  void kill();

  int port() const { return port_; }
  Process& process() { return *process_; }

 private:
  bool start(const Strings& command);

  int port_ = 0;
  int expected_status_ = 0;
  std::optional<Process> process_;
};

}  // namespace septet

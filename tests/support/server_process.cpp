#include "support/server_process.h"

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <unistd.h>

#include <csignal>

namespace septet {

std::string septet_program() {
  const char* chosen = std::getenv("SEPTET_SERVER");
  return chosen != nullptr ? chosen : SEPTET_SERVER_PATH;
}

int free_port() {
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const bool bound = bind(probe, generic, size) == 0 && getsockname(probe, generic, &size) == 0;
  close(probe);
  if (!bound) throw std::runtime_error("no free port");
  return ntohs(address.sin_port);
}

ServerProcess::ServerProcess(const Arguments& flags, const std::string& program) {
  // Another program may take the port first. Only the server's own log shows that it is the one listening.
  const auto is_ready = [&] { return process_->output().find("Ready to accept connections") != std::string::npos; };
  for (int attempt = 0; attempt < 3; ++attempt) {
    port_ = free_port();
    Arguments command = {program, "--port", std::to_string(port_), "--bind", "127.0.0.1"};
    command.insert(command.end(), flags.begin(), flags.end());
    process_.emplace(command);
    eventually([&] { return is_ready() || !process_->is_running(); });
    if (is_ready()) return;
    if (process_->is_running()) break;
  }
  throw std::runtime_error(program + " did not start:\n" + process_->output());
}

ServerProcess::~ServerProcess() {
  process_->signal(SIGTERM);
  const bool ended = eventually([&] { return !process_->is_running(); });
  EXPECT_TRUE(ended && process_->wait() == 0) << "The server did not end cleanly:\n" << process_->output();
}

}  // namespace septet

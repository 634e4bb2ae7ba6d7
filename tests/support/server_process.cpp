#include "support/server_process.h"

#include <gtest/gtest.h>
#include <netinet/in.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

namespace septet {

std::string septet_program() {
  const char* chosen = std::getenv("SEPTET_SERVER");
  return chosen != nullptr ? chosen : SEPTET_SERVER_PATH;
}

int free_port() { return ReservedPort().number(); }

ReservedPort::ReservedPort() : socket_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)) {
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(socket_, generic, size) != 0 || getsockname(socket_, generic, &size) != 0) {
    close(socket_);
    throw std::runtime_error("no free port");
  }
  const int on = 1;
  setsockopt(socket_, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  number_ = ntohs(address.sin_port);
}

ReservedPort::~ReservedPort() { close(socket_); }

ServerProcess::ServerProcess(const Strings& flags, const std::string& program) {
  // Another program may take the port first.
  for (int attempt = 0; attempt < 3; ++attempt) {
    port_ = free_port();
    Strings command = {program, "--port", std::to_string(port_), "--bind", "127.0.0.1"};
    command.insert(command.end(), flags.begin(), flags.end());
    if (start(command)) return;
    if (process_->is_running()) break;
  }
  throw std::runtime_error(program + " did not start:\n" + process_->output());
}

ServerProcess::ServerProcess(const ReservedPort& port, const Strings& command) : port_(port.number()) {
  if (!start(command)) throw std::runtime_error(command[0] + " did not start:\n" + process_->output());
}

ServerProcess::~ServerProcess() {
  process_->signal(SIGTERM);
  const bool ended = eventually([&] { return !process_->is_running(); });
  EXPECT_TRUE(ended && process_->wait() == expected_status_) << "The server did not end cleanly:\n"
                                                             << process_->output();
}

void ServerProcess::kill() {
  expected_status_ = 128 + SIGKILL;
  process_->signal(SIGKILL);
  process_->wait();
}

bool ServerProcess::start(const Strings& command) {
  // Only the server's own log shows that it is the one listening.
  const auto is_ready = [&] { return process_->output().find("Ready to accept connections") != std::string::npos; };
  Strings words = command;
  const bool names_loop = std::count(words.begin(), words.end(), "--io-uring") != 0;
  if (std::getenv("SEPTET_TEST_EPOLL") != nullptr && words[0] == SEPTET_SERVER_PATH && !names_loop) {
    words.insert(words.end(), {"--io-uring", "no"});
  }
  process_.emplace(words);
  eventually([&] { return is_ready() || !process_->is_running(); });
  return is_ready();
}

}  // namespace septet

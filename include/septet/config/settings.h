#pragma once

#include <string>
#include <vector>

#include "septet/base/log.h"
#include "septet/keyspace/options.h"
#include "septet/resp/limits.h"

namespace septet {

// Who may use something that is off by default.
enum class Permission : uint8_t { kNo, kYes, kLocal };

// The value of every setting, with its default. setting_table.cpp names and describes them.
struct Settings {
  // Network
  std::vector<std::string> bind = {"127.0.0.1", "-::1"};
  int64_t port = 6379;
  int64_t tcp_backlog = 511;
  int64_t tcp_keepalive_seconds = 300;
  std::string unix_socket;
  int64_t unix_socket_mode = 0;
  bool protected_mode = true;

  // Clients
  int64_t max_clients = 10000;
  int64_t max_bulk_length = RequestLimits().max_bulk_length;
  int64_t max_query_buffer = kGiB;

  // Access
  std::string password;
  Permission debug_command = Permission::kNo;

  // Process
  log::Level log_level = log::Level::kNotice;
  std::string log_file;

  // Data
  KeyspaceOptions keyspace;
};

}  // namespace septet

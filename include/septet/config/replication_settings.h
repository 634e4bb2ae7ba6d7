#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "septet/base/bytes.h"

namespace septet {

struct SettingCodec;

// Where another server listens.
struct ServerAddress {
  bool operator==(const ServerAddress&) const = default;

  // Whether the text can be a name or an address, and so can stand as one field of INFO.
  static bool is_host(Bytes text);

  std::string host;
  int64_t port = 0;
};

// propagation-error-behavior: whether a command from a primary or an AOF stops the server if it fails.
enum class PropagationErrors : uint8_t { kIgnore, kPanic, kPanicOnReplicas };

struct ReplicationSettings {
  // As a replica
  std::optional<ServerAddress> primary;
  std::string user;
  std::string password;
  std::string source_address;
  bool is_read_only = true;
  bool serves_stale_data = true;
  bool ignores_max_memory = true;
  bool ignores_disk_errors = true;
  PropagationErrors propagation_errors = PropagationErrors::kIgnore;
  int64_t priority = 100;
  bool is_announced = true;
  std::string announced_host;
  int64_t announced_port = 0;

  // As a primary
  int64_t backlog_bytes = kMiB;
  int64_t backlog_seconds = 3600;  // 0 for ever
  int64_t ping_seconds = 10;
  int64_t sync_delay_seconds = 0;
  int64_t sync_quorum = 0;
  int64_t needed_replicas = 0;
  int64_t most_lag_seconds = 10;
  int64_t shutdown_seconds = 10;

  int64_t timeout_seconds = 60;
};

// Of `replicaof`.
SettingCodec primary_codec();

}  // namespace septet

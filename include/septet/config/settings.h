#pragma once

#include <string>
#include <vector>

#include "septet/base/log.h"
#include "septet/config/aof_settings.h"
#include "septet/config/client_settings.h"
#include "septet/config/replication_settings.h"
#include "septet/config/snapshot_settings.h"
#include "septet/config/tls_settings.h"
#include "septet/keyspace/options.h"
#include "septet/resp/limits.h"

namespace septet {

// The channels that a new user may use.
enum class ChannelDefault : uint8_t { kAll, kNone };

// Who may use something that is off by default.
enum class Permission : uint8_t { kNo, kYes, kLocal };

enum class Supervisor : uint8_t { kUpstart, kSystemd, kAuto, kNo };
enum class OomAdjustment : uint8_t { kNo, kYes, kRelative, kAbsolute };

// The words of one line of a config file, after the setting's name.
using ConfigLine = std::vector<std::string>;
// What is recorded of slow work.
struct LatencySettings {
  int64_t slow_micros = 10'000;  // negative for no slow log
  int64_t slow_log_length = 128;
  int64_t monitor_millis = 0;  // 0 for no monitor
  bool tracking = true;
  std::vector<double> percentiles = {50, 99, 99.9};
};

struct ScriptSettings {
  int64_t busy_millis = 5000;  // 0 for never
  int64_t memory_limit = kGiB;
};

// The value of every setting, with its default. setting_table.cpp names and describes them.
struct Settings {
  // Network
  std::vector<std::string> bind = {"127.0.0.1", "-::1"};
  int64_t port = 6379;
  int64_t tcp_backlog = 511;
  bool uses_io_uring = true;
  int64_t tcp_keepalive_seconds = 300;
  std::string unix_socket;
  int64_t unix_socket_mode = 0;
  bool protected_mode = true;

  // Clients
  int64_t max_clients = 10000;
  int64_t max_bulk_length = RequestLimits().max_bulk_length;
  int64_t max_query_buffer = kGiB;
  OutputLimits output_limits = {{{}, {256 * kMiB, 64 * kMiB, 60}, {32 * kMiB, 8 * kMiB, 60}}};
  MemoryShare max_client_memory;
  int64_t idle_timeout_seconds = 0;
  int64_t max_tracked_keys = 1'000'000;
  Notifications notifications;

  // Access
  std::string password;
  std::vector<std::vector<std::string>> users;  // as at the start: each is a name and its rules
  std::string acl_file;
  int64_t acl_log_length = 128;
  ChannelDefault channel_default = ChannelDefault::kNone;
  TlsSettings tls;
  Permission debug_command = Permission::kNo;

  // Process
  log::Level log_level = log::Level::kNotice;
  std::string log_file;
  bool hides_user_data = false;
  std::string directory;  // absolute, or empty for wherever the server was started
  bool daemonize = false;
  std::string pid_file;
  Supervisor supervisor = Supervisor::kNo;
  bool syslog_enabled = false;
  std::string syslog_ident = "septet";
  log::Facility syslog_facility = log::Facility::kLocal0;
  OomAdjustment oom_adjustment = OomAdjustment::kNo;
  std::vector<int64_t> oom_scores = {0, 200, 800};
  Permission protected_configs = Permission::kNo;
  std::vector<ConfigLine> renamed_commands;  // each is an old name and a new one
  // The values given to Redis's settings that have no effect here, by name.
  std::vector<std::pair<Bytes, std::string>> ignored;
  // The place and cause of each bad value that was skipped at the start, kept until the log is open.
  std::vector<std::string> skipped_values;

  // Scripts
  ScriptSettings scripts;

  // Monitoring
  LatencySettings latency;

  // Snapshots
  SnapshotSettings snapshots;
  AofSettings aof;

  // Replication
  ReplicationSettings replication;

  // Data
  bool has_purging_thread = true;
  bool refuses_huge_pages = true;
  KeyspaceOptions keyspace;
};

}  // namespace septet

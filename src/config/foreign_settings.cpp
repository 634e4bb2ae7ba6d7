// The settings of Redis 7.4 and Valkey 8 that Septet lacks. When one becomes real, delete its row here.

#include <algorithm>

#include "septet/config/codecs.h"

namespace septet {
namespace {

struct IgnoredRow {
  Bytes name;
  Bytes redis_default;  // which also shows its kind: yes or no, a number, or else any text
  uint32_t flags = 0;
  Bytes alias;
};

constexpr uint32_t kAnyText = kManyWords;  // whatever its default looks like

void check_kind(const IgnoredRow& row, Bytes text) {
  if ((row.flags & kAnyText) != 0 || row.redis_default.empty()) return;
  if (row.redis_default == "yes" || row.redis_default == "no") {
    codecs::parse_yes_no(text);
  } else if (row.redis_default.find_first_not_of("-0123456789") == Bytes::npos) {
    codecs::parse_size(text.substr(text.starts_with('-') ? 1 : 0), 0, INT64_MAX);
  }
}

// Remembers the value, for CONFIG GET and for the warning.
SettingCodec remembered(const IgnoredRow& row) {
  return {[row](Settings& settings, Bytes text) {
            check_kind(row, text);
            std::erase_if(settings.ignored, [&](const auto& entry) { return entry.first == row.name; });
            settings.ignored.emplace_back(row.name, text);
          },
          [row](const Settings& settings) {
            for (const auto& [name, value] : settings.ignored) {
              if (name == row.name) return value;
            }
            return std::string(row.redis_default);
          }};
}

class ForeignTable {
 public:
  // For settings that guard neither access nor data.
  void ignore(Bytes reason, std::initializer_list<IgnoredRow> ignored) {
    for (const IgnoredRow& row : ignored) {
      rows.push_back({row.name, row.alias, row.flags | kIgnored | kHidden, remembered(row), reason});
    }
  }

  // For those that do. `off` has the values that Septet lives up to, and CONFIG GET gives the first.
  void refuse(Bytes name, Bytes alias, uint32_t flags, const std::vector<Bytes>& off, Bytes reason) {
    SettingCodec codec;
    codec.parse = [=](Settings& /*settings*/, Bytes text) {
      if (std::none_of(off.begin(), off.end(), [&](Bytes value) { return is_word(text, value); })) {
        throw UnsupportedValue(std::string(reason));
      }
    };
    codec.format = [=](const Settings& /*settings*/) { return std::string(off[0]); };
    rows.push_back({name, alias, flags, codec, reason});
  }

  std::vector<Setting> rows;
};

// clang-format off
void add_internals(ForeignTable& table) {
  table.ignore("background work is scheduled as it falls due, in short slices", {
      {"hz", "10"}, {"dynamic-hz", "yes"}, {"active-expire-effort", "1"}, {"activerehashing", "yes"},
      {"maxmemory-eviction-tenacity", "10"}, {"max-new-connections-per-cycle", "10"},
      {"max-new-tls-connections-per-cycle", "1"}, {"active-defrag-cycle-min", "1"}, {"active-defrag-cycle-max", "25"},
      {"active-defrag-cycle-us", "500"}, {"active-defrag-max-scan-fields", "1000"},
      {"active-defrag-threshold-upper", "100"}});
  table.ignore("large values are always freed in the background", {
      {"lazyfree-lazy-eviction", "no"}, {"lazyfree-lazy-expire", "no"}, {"lazyfree-lazy-server-del", "no"},
      {"lazyfree-lazy-user-del", "no"}, {"lazyfree-lazy-user-flush", "no"},
      {"replica-lazy-flush", "no", 0, "slave-lazy-flush"}});
  table.ignore("one thread serves all clients, and the process never forks to save", {
      {"io-threads", "1", kAtStartOnly}, {"io-threads-do-reads", "no", kAtStartOnly}, {"events-per-io-thread", "2"},
      {"prefetch-batch-max-size", "16"}, {"disable-thp", "yes", kAtStartOnly}, {"jemalloc-bg-thread", "yes"}});
  table.ignore("use taskset or systemd's CPUAffinity to choose processors", {
      {"server-cpulist", "", kAtStartOnly, "server_cpulist"}, {"bio-cpulist", "", kAtStartOnly, "bio_cpulist"},
      {"aof-rewrite-cpulist", "", kAtStartOnly, "aof_rewrite_cpulist"},
      {"bgsave-cpulist", "", kAtStartOnly, "bgsave_cpulist"}});
  table.ignore("the log's format and the process's title are fixed", {
      {"always-show-logo", "no", kAtStartOnly}, {"set-proc-title", "yes", kAtStartOnly},
      {"proc-title-template", "{title} {listen-addr} {server-mode}"}, {"log-format", "legacy"},
      {"log-timestamp-format", "legacy"}, {"ignore-warnings", "", kAnyText}});
  table.ignore("keys and values are never logged", {{"hide-user-data-from-log", "no"}});
  table.ignore("lists are never compressed", {{"list-compress-depth", "0"}});
  table.ignore("text is always compared byte by byte", {{"locale-collate", ""}});
  table.ignore("it is obsolete in Redis too", {
      {"list-max-ziplist-entries", "512", kFileOnly}, {"list-max-ziplist-value", "64", kFileOnly},
      {"lua-replicate-commands", "yes", kFileOnly}});
  table.ignore("the base of an AOF is always an RDB", {{"aof-use-rdb-preamble", "yes"}});
  table.ignore("appendfsync holds during rewrites too", {{"no-appendfsync-on-rewrite", "no"}});
  table.ignore("every file and payload is checked in full", {{"sanitize-dump-payload", "no", kAnyText}});
  table.ignore("it serves to debug Redis itself", {
      {"crash-log-enabled", "yes"}, {"crash-memcheck-enabled", "yes"}, {"use-exit-on-panic", "no"},
      {"watchdog-period", "0"}, {"enable-debug-assert", "no"}, {"debug-context", ""}, {"key-load-delay", "0"},
      {"rdb-key-save-delay", "0"}, {"loading-process-events-interval-bytes", "2097152"}, {"aof-disable-auto-gc", "no"}});
  table.ignore("HELLO and INFO always answer as Redis does", {
      {"extended-redis-compatibility", "no"}, {"availability-zone", ""}});
  table.ignore("only slow commands are logged, in SLOWLOG", {
      {"commandlog-request-larger-than", "1048576"}, {"commandlog-large-request-max-len", "128"},
      {"commandlog-reply-larger-than", "1048576"}, {"commandlog-large-reply-max-len", "128"}});
  table.refuse("import-mode", "", kHidden, {"no"}, "expiry and eviction cannot be held off");
  table.refuse("socket-mark-id", "", kAtStartOnly, {"0"}, "sockets cannot be marked");
  table.refuse("unixsocketgroup", "", kAtStartOnly | kHidden, {""},
               "not supported: put the socket in a set-group-ID folder of that group");
}

void add_cluster_modules_and_rdma(ForeignTable& table) {
  constexpr Bytes kNoCluster = "Septet has no cluster mode";
  table.refuse("cluster-enabled", "", kAtStartOnly, {"no"}, kNoCluster);
  table.ignore(kNoCluster, {
      {"cluster-config-file", "nodes.conf", kAtStartOnly}, {"cluster-port", "0", kAtStartOnly},
      {"cluster-node-timeout", "15000"}, {"cluster-ping-interval", "0"}, {"cluster-require-full-coverage", "yes"},
      {"cluster-replica-no-failover", "no", 0, "cluster-slave-no-failover"},
      {"cluster-replica-validity-factor", "10", 0, "cluster-slave-validity-factor"},
      {"cluster-migration-barrier", "1"}, {"cluster-allow-replica-migration", "yes"},
      {"cluster-allow-reads-when-down", "no"}, {"cluster-allow-pubsubshard-when-down", "yes"},
      {"cluster-link-sendbuf-limit", "0"}, {"cluster-preferred-endpoint-type", "ip"}, {"cluster-announce-ip", ""},
      {"cluster-announce-port", "0"}, {"cluster-announce-bus-port", "0"}, {"cluster-announce-tls-port", "0"},
      {"cluster-announce-hostname", ""}, {"cluster-announce-human-nodename", ""}, {"cluster-announce-client-ipv4", ""},
      {"cluster-announce-client-ipv6", ""}, {"cluster-blacklist-ttl", "60"}, {"cluster-slot-stats-enabled", "no"},
      {"tls-cluster", "no"}});

  constexpr Bytes kNoModules = "Septet loads no modules";
  table.refuse("loadmodule", "", kManyWords | kFileOnly, {""}, kNoModules);
  table.ignore(kNoModules, {{"enable-module-command", "no", kAtStartOnly | kAnyText}});
  table.refuse("sentinel", "", kManyWords | kFileOnly, {""}, "Septet is no Sentinel: run redis-sentinel beside it");

  constexpr Bytes kNoRdma = "Septet does not listen on RDMA";
  table.refuse("rdma-port", "", kHidden, {"0"}, kNoRdma);
  table.ignore(kNoRdma, {{"rdma-bind", "", kAnyText}, {"rdma-rx-size", "1048576"}, {"rdma-completion-vector", "-1"}});
}

void add_replication(ForeignTable& table) {
  table.ignore("a snapshot always goes straight to the socket, and is loaded once it has all come", {
      {"repl-diskless-sync", "yes"}, {"repl-diskless-load", "disabled"}, {"dual-channel-replication-enabled", "no"}});
  table.ignore("a sync leaves no file", {{"rdb-del-sync-files", "no"}});
  table.ignore("the stream is sent in one write for each turn of the loop", {{"repl-disable-tcp-nodelay", "no"}});
  table.ignore("a replica logs such a failure, and goes on", {
      {"propagation-error-behavior", "ignore"}, {"replica-ignore-disk-write-errors", "no"}});
}
// clang-format on

}  // namespace

std::span<const Setting> foreign_settings() {
  static const std::vector<Setting> settings = [] {
    ForeignTable table;
    add_internals(table);
    add_cluster_modules_and_rdma(table);
    add_replication(table);
    return table.rows;
  }();
  return settings;
}

}  // namespace septet

// The settings of Redis 7.4 and Valkey 8 that Septet lacks. When one becomes real, delete its row here.

#include <algorithm>
#include <climits>

#include "septet/config/codecs.h"

namespace septet {
namespace {

// Throws SettingError for a value that the setting cannot have.
using ValueCheck = std::function<void(Bytes text)>;

struct IgnoredRow {
  Bytes name;
  Bytes redis_default;
  ValueCheck check;  // takes whatever Redis or Valkey does
  uint32_t flags = 0;
  Bytes alias;
};

void any_text(Bytes /*text*/) {}
void yes_or_no(Bytes text) { codecs::parse_yes_no(text); }
void memory_size(Bytes text) { codecs::parse_size(text, 0, INT64_MAX); }

ValueCheck in_range(int64_t low, int64_t high = INT64_MAX) {
  return [=](Bytes text) { codecs::parse_bounded(text, low, high); };
}

ValueCheck one_of(const std::vector<Bytes>& words) {
  return [=](Bytes text) { codecs::parse_choice(text, words); };
}

// For a guard that Septet lacks but that must not stop the start, since files that turn it on have always loaded.
ValueCheck only_no(Bytes reason) {
  return [=](Bytes text) {
    if (codecs::parse_yes_no(text)) throw SettingError(std::string(reason));
  };
}

// Remembers the value, for CONFIG GET and for the warning.
SettingCodec remembered(const IgnoredRow& row) {
  return {[row](Settings& settings, Bytes text) {
            row.check(text);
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
      rows.push_back({row.name, row.alias, row.flags | kIgnored | kHidden | kBadValueWarns, remembered(row), reason});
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
  table.ignore("background work is scheduled when it is needed, in short slices", {
      {"hz", "10", in_range(0, INT_MAX)}, {"dynamic-hz", "yes", yes_or_no},
      {"active-expire-effort", "1", in_range(1, 10)}, {"activerehashing", "yes", yes_or_no},
      {"maxmemory-eviction-tenacity", "10", in_range(0, 100)},
      {"max-new-connections-per-cycle", "10", in_range(1, 1000)},
      {"max-new-tls-connections-per-cycle", "1", in_range(1, 1000)}, {"active-defrag-cycle-min", "1", in_range(1, 99)},
      {"active-defrag-cycle-max", "25", in_range(1, 99)}, {"active-defrag-cycle-us", "500", in_range(0, 100'000)},
      {"active-defrag-max-scan-fields", "1000", in_range(1)},
      {"active-defrag-threshold-upper", "100", in_range(0, 1000)}});
  table.ignore("large values are always freed in the background", {
      {"lazyfree-lazy-eviction", "no", yes_or_no}, {"lazyfree-lazy-expire", "no", yes_or_no},
      {"lazyfree-lazy-server-del", "no", yes_or_no}, {"lazyfree-lazy-user-del", "no", yes_or_no},
      {"lazyfree-lazy-user-flush", "no", yes_or_no}, {"replica-lazy-flush", "no", yes_or_no, 0, "slave-lazy-flush"}});
  table.ignore("one thread serves all clients, and the process never forks to save", {
      {"io-threads", "1", in_range(1, 256), kAtStartOnly}, {"io-threads-do-reads", "no", yes_or_no, kAtStartOnly},
      {"events-per-io-thread", "2", in_range(0, INT_MAX)}, {"prefetch-batch-max-size", "16", in_range(0, 128)}});
  table.ignore("use taskset or systemd's CPUAffinity to choose processors", {
      {"server-cpulist", "", any_text, kAtStartOnly, "server_cpulist"},
      {"bio-cpulist", "", any_text, kAtStartOnly, "bio_cpulist"},
      {"aof-rewrite-cpulist", "", any_text, kAtStartOnly, "aof_rewrite_cpulist"},
      {"bgsave-cpulist", "", any_text, kAtStartOnly, "bgsave_cpulist"}});
  table.ignore("the log's format and the process's title are fixed", {
      {"always-show-logo", "no", yes_or_no, kAtStartOnly}, {"set-proc-title", "yes", yes_or_no, kAtStartOnly},
      {"proc-title-template", "{title} {listen-addr} {server-mode}", any_text},
      {"log-format", "legacy", one_of({"legacy", "logfmt", "json"})},
      {"log-timestamp-format", "legacy", one_of({"legacy", "iso8601", "milliseconds"})},
      {"ignore-warnings", "", any_text, kManyWords}});
  table.ignore("lists are never compressed", {{"list-compress-depth", "0", in_range(0, INT_MAX)}});
  table.ignore("text is always compared byte by byte", {{"locale-collate", "", any_text}});
  table.ignore("it is obsolete in Redis too", {
      {"list-max-ziplist-entries", "512", in_range(0), kFileOnly},
      {"list-max-ziplist-value", "64", memory_size, kFileOnly},
      {"lua-replicate-commands", "yes", yes_or_no, kFileOnly}});
  table.ignore("the base of an AOF is always an RDB", {{"aof-use-rdb-preamble", "yes", yes_or_no}});
  table.ignore("appendfsync holds during rewrites too", {{"no-appendfsync-on-rewrite", "no", yes_or_no}});
  table.ignore("every file and payload is checked in full", {
      {"sanitize-dump-payload", "no", one_of({"no", "yes", "clients"}), kManyWords}});
  table.ignore("it serves to debug Redis itself", {
      {"crash-log-enabled", "yes", yes_or_no}, {"crash-memcheck-enabled", "yes", yes_or_no},
      {"use-exit-on-panic", "no", yes_or_no}, {"watchdog-period", "0", in_range(0, INT_MAX)},
      {"enable-debug-assert", "no", yes_or_no}, {"debug-context", "", any_text},
      {"key-load-delay", "0", in_range(INT_MIN, INT_MAX)}, {"rdb-key-save-delay", "0", in_range(INT_MIN, INT_MAX)},
      {"loading-process-events-interval-bytes", "2097152", in_range(1024, INT_MAX)}});
  constexpr Bytes kAofFilesGo = "the files that a rewrite of the AOF replaces are always deleted";
  table.ignore(kAofFilesGo, {{"aof-disable-auto-gc", "no", only_no(kAofFilesGo)}});
  table.ignore("HELLO and INFO always answer as Redis does", {
      {"extended-redis-compatibility", "no", yes_or_no}, {"availability-zone", "", any_text}});
  table.ignore("only slow commands are logged, in SLOWLOG", {
      {"commandlog-request-larger-than", "1048576", in_range(-1)},
      {"commandlog-large-request-max-len", "128", in_range(0)},
      {"commandlog-reply-larger-than", "1048576", in_range(-1)},
      {"commandlog-large-reply-max-len", "128", in_range(0)}});
  table.refuse("import-mode", "", kHidden, {"no"}, "expiry and eviction cannot be held off");
  table.refuse("socket-mark-id", "", kAtStartOnly, {"0"}, "sockets cannot be marked");
  table.refuse("unixsocketgroup", "", kAtStartOnly | kHidden, {""},
               "not supported: put the socket in a set-group-ID folder of that group");
}

void add_cluster_modules_and_rdma(ForeignTable& table) {
  constexpr Bytes kNoCluster = "Septet has no cluster mode";
  table.refuse("cluster-enabled", "", kAtStartOnly, {"no"}, kNoCluster);
  table.ignore(kNoCluster, {
      {"cluster-config-file", "nodes.conf", any_text, kAtStartOnly},
      {"cluster-port", "0", in_range(0, 65535), kAtStartOnly}, {"cluster-node-timeout", "15000", in_range(0)},
      {"cluster-ping-interval", "0", in_range(0)}, {"cluster-require-full-coverage", "yes", yes_or_no},
      {"cluster-replica-no-failover", "no", yes_or_no, 0, "cluster-slave-no-failover"},
      {"cluster-replica-validity-factor", "10", in_range(0, INT_MAX), 0, "cluster-slave-validity-factor"},
      {"cluster-migration-barrier", "1", in_range(0, INT_MAX)}, {"cluster-allow-replica-migration", "yes", yes_or_no},
      {"cluster-allow-reads-when-down", "no", yes_or_no}, {"cluster-allow-pubsubshard-when-down", "yes", yes_or_no},
      {"cluster-link-sendbuf-limit", "0", memory_size},
      {"cluster-preferred-endpoint-type", "ip", one_of({"ip", "hostname", "unknown-endpoint"})},
      {"cluster-announce-ip", "", any_text}, {"cluster-announce-port", "0", in_range(0, 65535)},
      {"cluster-announce-bus-port", "0", in_range(0, 65535)}, {"cluster-announce-tls-port", "0", in_range(0, 65535)},
      {"cluster-announce-hostname", "", any_text}, {"cluster-announce-human-nodename", "", any_text},
      {"cluster-blacklist-ttl", "60", in_range(0)}, {"cluster-slot-stats-enabled", "no", yes_or_no},
      {"tls-cluster", "no", yes_or_no}});

  constexpr Bytes kNoModules = "Septet loads no modules";
  table.refuse("loadmodule", "", kManyWords | kFileOnly, {""}, kNoModules);
  table.ignore(kNoModules, {
      {"enable-module-command", "no", one_of({"no", "yes", "local"}), kAtStartOnly | kManyWords}});
  table.refuse("sentinel", "", kManyWords | kFileOnly, {""}, "Septet is no Sentinel: run redis-sentinel beside it");

  constexpr Bytes kNoRdma = "Septet does not listen on RDMA";
  table.refuse("rdma-port", "", kHidden, {"0"}, kNoRdma);
  table.ignore(kNoRdma, {
      {"rdma-bind", "", any_text, kManyWords}, {"rdma-rx-size", "1048576", in_range(64 * kKiB, 16 * kMiB)},
      {"rdma-completion-vector", "-1", in_range(-1, 1024)}});
}

void add_replication(ForeignTable& table) {
  table.ignore("a snapshot always goes straight to the socket, and is loaded once it has all come", {
      {"repl-diskless-sync", "yes", yes_or_no},
      {"repl-diskless-load", "disabled", one_of({"disabled", "on-empty-db", "swapdb", "flushdb", "flush-before-load"})},
      {"dual-channel-replication-enabled", "no", yes_or_no}});
  table.ignore("a sync leaves no file", {{"rdb-del-sync-files", "no", yes_or_no}});
  table.ignore("the stream is sent in one write for each turn of the loop", {
      {"repl-disable-tcp-nodelay", "no", yes_or_no}});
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

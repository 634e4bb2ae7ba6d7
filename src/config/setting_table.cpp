#include <climits>

#include "septet/config/codecs.h"
#include "septet/config/tls_codecs.h"

namespace septet {
namespace {

#define FIELD(member) (+[](Settings & settings) -> auto& { return settings.member; })

// Starts a group of rows in --help.
Setting heading(Bytes title) { return {.group = title}; }

// clang-format off
std::vector<Setting> make_settings() {
  using namespace codecs;
  return {
    heading("Network"),
    {"bind", "", kManyWords, list(FIELD(bind)),
     "Addresses to listen on. * is all of IPv4 and ::* all of IPv6; a leading - makes one optional"},
    {"port", "", 0, integer(FIELD(port), 0, 65535), "TCP port, or 0 for no TCP"},
    {"tcp-backlog", "", kAtStartOnly, integer(FIELD(tcp_backlog), 0, INT_MAX),
     "Connections that may wait to be accepted"},
    {"tcp-keepalive", "", 0, integer(FIELD(tcp_keepalive_seconds), 0, INT_MAX),
     "Seconds of silence before a peer is probed, or 0 for never"},
    {"unixsocket", "", kAtStartOnly, text(FIELD(unix_socket)), "Path of a Unix socket to listen on"},
    {"unixsocketperm", "", kAtStartOnly, mode(FIELD(unix_socket_mode)), "Its mode in octal, or 0 for the umask's"},
    {"protected-mode", "", 0, yes_no(FIELD(protected_mode)),
     "Refuse clients from other machines while there is no password"},

    heading("Clients"),
    {"maxclients", "", 0, integer(FIELD(max_clients), 1, UINT_MAX), "Most connections at once"},
    {"proto-max-bulk-len", "", 0, size(FIELD(max_bulk_length), kMiB), "Longest argument, and longest string"},
    {"client-query-buffer-limit", "", 0, size(FIELD(max_query_buffer), kMiB),
     "Most input that one client may have waiting"},
    {"client-output-buffer-limit", "", kManyWords,
     in_lines_of(4, {[](Settings& settings, Bytes text) { parse_output_limits(settings.output_limits, text); },
                     [](const Settings& settings) { return format_output_limits(settings.output_limits); }}),
     "Unsent output that drops a client: normal, replica or pubsub, then hard bytes, soft bytes and soft seconds"},
    {"maxmemory-clients", "", 0, custom(FIELD(max_client_memory), parse_memory_share, format_memory_share),
     "Memory of all clients, in bytes or percent of maxmemory, above which the largest are dropped; 0 for no limit"},
    {"timeout", "", 0, integer(FIELD(idle_timeout_seconds), 0, INT_MAX),
     "Seconds after which an idle client is closed, or 0 for never"},
    {"tracking-table-max-keys", "", 0, integer(FIELD(max_tracked_keys), 0, INT64_MAX),
     "Most keys remembered for client-side caching, or 0 for no limit"},
    {"notify-keyspace-events", "", 0, custom(FIELD(notifications), parse_notifications, format_notifications),
     "Which changes to keys are published, as letters from Ag$lshzxeKEtmdn"},

    heading("Access"),
    {"requirepass", "", kSecret, text(FIELD(password)), "Password of the default user"},
    {"user", "", kAtStartOnly | kFileOnly | kSecret, lines(FIELD(users)),
     "A user's name and rules, as for ACL SETUSER. May be repeated"},
    {"aclfile", "", kAtStartOnly, text(FIELD(acl_file)), "File of user lines, for ACL LOAD and ACL SAVE"},
    {"acllog-max-len", "", 0, integer(FIELD(acl_log_length), 0, INT64_MAX), "Most entries in ACL LOG"},
    {"acl-pubsub-default", "", 0, choice(FIELD(channel_default), {"allchannels", "resetchannels"}),
     "Channels that a new user has: allchannels or resetchannels"},
    {"enable-debug-command", "", kAtStartOnly, choice(FIELD(debug_command), {"no", "yes", "local"}),
     "Who may run DEBUG: no, yes or local"},

    heading("TLS"),
    {"tls-port", "", 0, reloading_tls(integer(FIELD(tls.port), 0, 65535)), "TCP port for TLS, or 0 for none"},
    {"tls-cert-file", "", 0, reloading_tls(text(FIELD(tls.certificate_file))),
     "The server's certificate and its chain, as PEM"},
    {"tls-key-file", "", 0, reloading_tls(text(FIELD(tls.key_file))), "Its private key, as PEM"},
    {"tls-key-file-pass", "", kSecret, reloading_tls(text(FIELD(tls.key_password))),
     "The key's password, if it is encrypted"},
    {"tls-ca-cert-file", "", 0, reloading_tls(text(FIELD(tls.authority_file))),
     "Authorities that may sign clients' certificates"},
    {"tls-ca-cert-dir", "", 0, reloading_tls(text(FIELD(tls.authority_folder))),
     "A folder of them, prepared by openssl rehash"},
    {"tls-auth-clients", "", 0, reloading_tls(choice(FIELD(tls.client_certificates), {"no", "yes", "optional"})),
     "Whether clients need a certificate: yes, no or optional"},
    {"tls-protocols", "", 0, reloading_tls(tls_protocols(FIELD(tls.protocols))),
     "Some of TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3, or empty for the last two"},
    {"tls-ciphers", "", 0, reloading_tls(text(FIELD(tls.ciphers))),
     "Ciphers up to TLS 1.2, or empty for OpenSSL's default"},
    {"tls-ciphersuites", "", 0, reloading_tls(text(FIELD(tls.cipher_suites))),
     "Cipher suites of TLS 1.3, or empty for OpenSSL's default"},
    {"tls-prefer-server-ciphers", "", 0, reloading_tls(yes_no(FIELD(tls.prefers_server_ciphers))),
     "Choose by the server's order of ciphers, not the client's"},
    {"tls-dh-params-file", "", 0, reloading_tls(text(FIELD(tls.dh_parameters_file))),
     "Diffie-Hellman parameters, or empty for OpenSSL's own"},
    {"tls-session-caching", "", 0, reloading_tls(yes_no(FIELD(tls.caches_sessions))), "Let clients resume sessions"},
    {"tls-session-cache-size", "", 0, reloading_tls(integer(FIELD(tls.session_cache_size), 0, INT_MAX)),
     "Most sessions kept, or 0 for no limit"},
    {"tls-session-cache-timeout", "", 0, reloading_tls(integer(FIELD(tls.session_seconds), 0, INT_MAX)),
     "Seconds for which a session can be resumed"},

    heading("Process"),
    {"loglevel", "", 0, choice(FIELD(log_level), {"debug", "verbose", "notice", "warning", "nothing"}),
     "debug, verbose, notice, warning or nothing"},
    {"logfile", "", kAtStartOnly, text(FIELD(log_file)), "File to log to, or empty for standard output"},
    {"syslog-enabled", "", kAtStartOnly, yes_no(FIELD(syslog_enabled)), "Log to syslog as well"},
    {"syslog-ident", "", kAtStartOnly, text(FIELD(syslog_ident)), "The server's name in syslog"},
    {"syslog-facility", "", kAtStartOnly,
     choice(FIELD(syslog_facility),
            {"user", "local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7"}),
     "user, or local0 to local7"},
    {"dir", "", kNamesFile, directory(), "Folder to work in, where relative paths start"},
    {"daemonize", "", kAtStartOnly, yes_no(FIELD(daemonize)), "Go to the background once ready"},
    {"pidfile", "", kAtStartOnly, text(FIELD(pid_file)), "File that holds the process id while the server runs"},
    {"supervised", "", kAtStartOnly, choice(FIELD(supervisor), {"upstart", "systemd", "auto", "no"}),
     "Whom to tell that the server is ready: no, systemd, upstart or auto"},
    {"oom-score-adj", "", 0, choice(FIELD(oom_adjustment), {"no", "yes", "relative", "absolute"}),
     "Set the kernel's OOM score: no, relative (or yes) to the inherited one, or absolute"},
    {"oom-score-adj-values", "", kManyWords, oom_scores(), "Three scores, as in Redis. Only the first is used"},
    {"rename-command", "", kAtStartOnly | kFileOnly | kSecret, lines(FIELD(renamed_commands), 2, 2),
     "A command and its new name, or \"\" to remove it. May be repeated"},
    {"enable-protected-configs", "", kAtStartOnly, choice(FIELD(protected_configs), {"no", "yes", "local"}),
     "Who may change settings that name files: no, yes or local"},

    heading("Scripts"),
    {"busy-reply-threshold", "lua-time-limit", 0, integer(FIELD(scripts.busy_millis), 0, INT64_MAX),
     "Milliseconds after which a script can be killed and other clients get -BUSY, or 0 for never"},
    {"lua-memory-limit", "", 0, size(FIELD(scripts.memory_limit), kMiB),
     "Size of Lua's heap, or of a script's reply, at which the script fails"},

    heading("Monitoring"),
    {"slowlog-log-slower-than", "", 0, integer(FIELD(latency.slow_micros), -1, INT64_MAX),
     "Microseconds from which a command enters the slow log, or -1 for no log"},
    {"slowlog-max-len", "", 0, integer(FIELD(latency.slow_log_length), 0, INT64_MAX), "Most entries in the slow log"},
    {"latency-monitor-threshold", "", 0, integer(FIELD(latency.monitor_millis), 0, INT64_MAX),
     "Milliseconds from which LATENCY records an event, or 0 for never"},
    {"latency-tracking", "", 0, yes_no(FIELD(latency.tracking)), "Keep a histogram of each command's durations"},
    {"latency-tracking-info-percentiles", "", kManyWords, percentiles(FIELD(latency.percentiles)),
     "Percentiles that INFO latencystats shows"},

    heading("Memory"),
    {"maxmemory", "", 0, size(FIELD(keyspace.max_memory)), "Most memory to use, client buffers aside, or 0 for no limit"},
    {"maxmemory-policy", "", 0, choice(FIELD(keyspace.eviction_policy),
       {"volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl", "allkeys-lru", "allkeys-lfu",
        "allkeys-random", "noeviction"}),
     "What to evict at the limit: noeviction, allkeys-lru|lfu|random or volatile-lru|lfu|random|ttl"},
    {"maxmemory-samples", "", 0, integer(FIELD(keyspace.eviction_samples), 1, 64),
     "Keys compared for each one that LRU or LFU evicts"},
    {"lfu-log-factor", "", 0, integer(FIELD(keyspace.lfu_log_factor), 0, INT_MAX),
     "How slowly a key's count of uses rises"},
    {"lfu-decay-time", "", 0, integer(FIELD(keyspace.lfu_decay_minutes), 0, INT_MAX),
     "Idle minutes that take one from that count, or 0 for never"},
    {"activedefrag", "", 0, yes_no(FIELD(keyspace.compaction)), "Move data out of sparse slabs, and free their pages"},
    {"active-defrag-ignore-bytes", "", 0, size(FIELD(keyspace.compaction_floor_bytes), 1),
     "Compact only when that would free this much"},
    {"active-defrag-threshold-lower", "", 0, integer(FIELD(keyspace.compaction_floor_percent), 0, 1000),
     "Compact only when that would free this percentage of the data's size"},

    heading("Snapshots"),
    {"save", "", kManyWords | kAccumulates, in_lines_of(2, custom(FIELD(snapshots.rules), parse_save_rules, format_save_rules)),
     "Pairs of seconds and changes after which the dump file is saved, or \"\" for never"},
    {"dbfilename", "", kNamesFile, file_name(FIELD(snapshots.file_name), "dbfilename"),
     "Name of the dump file, in dir"},
    {"stop-writes-on-bgsave-error", "", 0, yes_no(FIELD(snapshots.failure_stops_writes)),
     "Refuse writes while there is a save rule and the last save failed"},
    {"rdbcompression", "", 0, yes_no(FIELD(snapshots.compresses)), "Compress strings in snapshots and in DUMP"},
    {"rdbchecksum", "", kAtStartOnly, yes_no(FIELD(snapshots.has_checksum)), "Write and verify the checksum of snapshots"},
    {"rdb-save-incremental-fsync", "", 0, yes_no(FIELD(snapshots.syncs_as_it_goes)),
     "Send a snapshot to the disk as it is written, not all at the end"},
    {"shutdown-on-sigint", "", kManyWords,
     custom(FIELD(snapshots.on_sigint), parse_shutdown_options, format_shutdown_options),
     "SHUTDOWN's options for SIGINT: default, or some of save, nosave, now and force"},
    {"shutdown-on-sigterm", "", kManyWords,
     custom(FIELD(snapshots.on_sigterm), parse_shutdown_options, format_shutdown_options), "The same for SIGTERM"},

    heading("Append-only file"),
    {"appendonly", "", 0, yes_no(FIELD(aof.is_enabled)), "Log every write, and start from that log"},
    {"appendfsync", "", 0, choice(FIELD(aof.sync), {"everysec", "always", "no"}),
     "When the log is synced: always (before each reply), everysec or no"},
    {"appendfilename", "", kAtStartOnly, file_name(FIELD(aof.file_name), "appendfilename"), "How its files' names start"},
    {"appenddirname", "", kAtStartOnly, file_name(FIELD(aof.folder_name), "appenddirname"), "Their folder, in dir"},
    {"aof-load-truncated", "", 0, yes_no(FIELD(aof.cuts_torn_tail)),
     "Drop a last command or transaction that a crash cut short, and start"},
    {"aof-timestamp-enabled", "", 0, yes_no(FIELD(aof.has_timestamps)), "Note the time in the log, once a second"},
    {"auto-aof-rewrite-percentage", "", 0, integer(FIELD(aof.rewrite_percent), 0, INT_MAX),
     "Growth since the last rewrite that starts another, or 0 for never"},
    {"auto-aof-rewrite-min-size", "", 0, size(FIELD(aof.rewrite_floor_bytes)), "Size up to which growth starts none"},
    {"aof-rewrite-incremental-fsync", "", 0, yes_no(FIELD(aof.syncs_rewrite_as_it_goes)),
     "Send a rewrite to the disk as it is written, not all at the end"},

    heading("Data"),
    heading("Data"),
    {"databases", "", kAtStartOnly, integer(FIELD(keyspace.databases), 1, 65536), "Number of databases"},
    {"field-expiry-mode", "", kAtStartOnly, choice(FIELD(keyspace.field_expiry_mode), {"sort", "scan"}),
     "How hashes with due fields are found: sort keeps an index of them, scan searches the keys"},
    {"hash-max-listpack-entries", "hash-max-ziplist-entries", 0, size(FIELD(keyspace.packing.hash_entries)),
     "Most fields in a packed hash"},
    {"hash-max-listpack-value", "hash-max-ziplist-value", 0, size(FIELD(keyspace.packing.hash_value)),
     "Longest field or value in a packed hash"},
    {"list-max-listpack-size", "list-max-ziplist-size", 0, integer(FIELD(keyspace.packing.list_size), INT_MIN, INT_MAX),
     "Elements in a list's chunk, or -1 to -5 for chunks of 4 KiB to 64 KiB"},
    {"hll-sparse-max-bytes", "", 0, size(FIELD(keyspace.packing.sparse_hyperloglog_bytes)),
     "Largest sparse HyperLogLog"},
    {"set-max-intset-entries", "", 0, size(FIELD(keyspace.packing.set_integers)),
     "Most members in a packed set of integers"},
    {"set-max-listpack-entries", "", 0, size(FIELD(keyspace.packing.set_entries)), "Most members in a packed set"},
    {"set-max-listpack-value", "", 0, size(FIELD(keyspace.packing.set_value)), "Longest member in a packed set"},
    {"zset-max-listpack-entries", "zset-max-ziplist-entries", 0, size(FIELD(keyspace.packing.sorted_set_entries)),
     "Most members in a packed sorted set"},
    {"zset-max-listpack-value", "zset-max-ziplist-value", 0, size(FIELD(keyspace.packing.sorted_set_value)),
     "Longest member in a packed sorted set"},
    {"stream-node-max-bytes", "", 0, size(FIELD(keyspace.packing.stream_bytes)),
     "Most bytes in a stream's chunk, up to 1 MiB, which 0 also means"},
    {"stream-node-max-entries", "", 0, integer(FIELD(keyspace.packing.stream_entries), 0, INT64_MAX),
     "Most entries in a stream's chunk, or 0 for no limit"},
  };
}
// clang-format on

#undef FIELD

}  // namespace

std::span<const Setting> all_settings() {
  static const std::vector<Setting> settings = [] {
    std::vector<Setting> rows;
    Bytes group;
    for (const Setting& row : make_settings()) {
      if (row.name.empty()) {
        group = row.group;
      } else {
        rows.emplace_back(row).group = group;
      }
    }
    return rows;
  }();
  return settings;
}

}  // namespace septet

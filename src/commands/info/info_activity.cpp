// The sections of INFO on clients and their commands.

#include "septet/commands/info/info_sections.h"
#include "septet/commands/info/memory_report.h"
#include "septet/config/config.h"
#include "septet/dispatch/command_table.h"
#include "septet/replication/replication.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"
#include "septet/session/pause.h"
#include "septet/session/pubsub.h"
#include "septet/session/tracking.h"
#include "septet/session/watches.h"
#include "septet/stats/server_stats.h"

namespace septet {

void info_sections::clients(InfoText& info, Services& services) {
  const ClientBuffers buffers = measure_client_buffers(services.clients);
  info.field("connected_clients", services.clients.size() - services.replication.replicas().all().size());
  info.field("maxclients", services.config.settings().max_clients);
  info.field("client_recent_max_input_buffer", buffers.largest_input);
  info.field("client_recent_max_output_buffer", buffers.largest_output);
  info.field("blocked_clients", services.blocked.client_count() + services.postponed.size());
  info.field("tracking_clients", services.tracking.client_count());
  info.field("pubsub_clients", services.pubsub.client_count());
  info.field("watching_clients", services.watches.client_count());
  info.field("clients_in_timeout_table", services.blocked.timed_client_count());
  info.field("total_watched_keys", services.watches.key_count());
  info.field("total_blocking_keys", services.blocked.key_count());
  info.field("total_blocking_keys_on_nokey", services.blocked.needed_key_count());
  info.field("paused_actions", services.pause.scope_name());
  info.field("paused_timeout_milliseconds", services.pause.time_left(services.clock.now()));
}

void info_sections::stats(InfoText& info, Services& services) {
  const ServerStats& server = services.stats;
  const KeyspaceStats& keys = services.keyspace.stats();
  info.field("total_connections_received", server.connections);
  info.field("total_commands_processed", server.commands);
  info.field("instantaneous_ops_per_sec", static_cast<uint64_t>(server.command_rate.per_second()));
  info.field("total_net_input_bytes", server.input_bytes);
  info.field("total_net_output_bytes", server.output_bytes);
  info.field("total_net_repl_input_bytes", server.replication_input_bytes);
  info.field("total_net_repl_output_bytes", server.replication_output_bytes);
  info.real("instantaneous_input_kbps", server.input_rate.per_second() / kKiB);
  info.real("instantaneous_output_kbps", server.output_rate.per_second() / kKiB);
  info.field("rejected_connections", server.rejected_connections);
  info.field("sync_full", server.full_syncs);
  info.field("sync_partial_ok", server.partial_syncs);
  info.field("sync_partial_err", server.refused_partial_syncs);
  info.field("expired_subkeys", keys.expired_fields);
  info.field("expired_keys", keys.expired_keys);
  info.field("evicted_keys", keys.evicted_keys);
  info.field("evicted_clients", services.clients.limits().stats().evicted_clients);
  info.field("evicted_scripts", server.evicted_scripts);
  info.field("keyspace_hits", keys.hits);
  info.field("keyspace_misses", keys.misses);
  info.field("pubsub_channels", services.pubsub.name_count(Topic::kChannel));
  info.field("pubsub_patterns", services.pubsub.name_count(Topic::kPattern));
  info.field("pubsubshard_channels", services.pubsub.name_count(Topic::kShardChannel));
  info.field("active_defrag_hits", keys.compaction_moves);
  info.field("tracking_total_keys", services.tracking.key_count());
  info.field("tracking_total_items", services.tracking.item_count());
  info.field("tracking_total_prefixes", services.tracking.prefix_count());
  info.field("unexpected_error_replies", server.failed_effects);
  info.field("total_error_replies", server.error_replies);
  info.field("total_reads_processed", server.reads);
  info.field("total_writes_processed", server.writes);
  info.field("client_query_buffer_limit_disconnections", server.query_buffer_disconnections);
  info.field("client_output_buffer_limit_disconnections",
             services.clients.limits().stats().output_limit_disconnections);
  info.field("acl_access_denied_auth", server.access_denials[0]);
  info.field("acl_access_denied_cmd", server.access_denials[1]);
  info.field("acl_access_denied_key", server.access_denials[2]);
  info.field("acl_access_denied_channel", server.access_denials[3]);

  // Septet's own.
  info.field("longest_loop_turn_usec", ticks_to_micros(server.longest_turn_ticks));
  info.field("last_expiry_lag_ms", keys.last_expiry_lag);
  info.field("longest_expiry_lag_ms", keys.longest_expiry_lag);
}

void info_sections::command_stats(InfoText& info, Services& services) {
  for (const CommandEntry& command : services.commands.entries()) {
    const CommandStats& counts = command.stats;
    if (counts.calls + counts.rejected_calls + counts.failed_calls == 0) continue;
    const double micros = static_cast<double>(counts.ticks) / ticks_per_microsecond();
    info.field("cmdstat_" + command.full_name,
               fmt::format("calls={},usec={:.0f},usec_per_call={:.2f},rejected_calls={},failed_calls={}", counts.calls,
                           micros, counts.calls == 0 ? 0 : micros / static_cast<double>(counts.calls),
                           counts.rejected_calls, counts.failed_calls));
  }
}

void info_sections::error_stats(InfoText& info, Services& services) {
  for (const auto& [code, count] : services.stats.errors_by_code) {
    info.field("errorstat_" + code, fmt::format("count={}", count));
  }
}

void info_sections::latency_stats(InfoText& info, Services& services) {
  const LatencySettings& settings = services.config.settings().latency;
  if (!settings.tracking || settings.percentiles.empty()) return;
  for (const CommandEntry& command : services.commands.entries()) {
    if (command.stats.histogram.empty()) continue;
    std::string text;
    for (const double percentile : settings.percentiles) {
      const double micros =
          static_cast<double>(command.stats.histogram.percentile(percentile)) / ticks_per_microsecond();
      text += fmt::format("{}p{}={:.3f}", text.empty() ? "" : ",", percentile, micros);
    }
    info.field("latency_percentiles_usec_" + command.full_name, text);
  }
}

}  // namespace septet

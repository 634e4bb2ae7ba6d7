// The section of INFO on replication.

#include "septet/commands/info/info_sections.h"
#include "septet/replication/replication.h"

namespace septet {
namespace {

void write_link_fields(InfoText& info, const Services& services, const PrimaryLink* link) {
  using State = PrimaryLink::State;
  const ReplicationSettings& settings = services.config.settings().replication;
  const auto seconds_since = [&](Millis moment) { return std::max<Millis>(services.clock.now() - moment, 0) / 1000; };
  const State state = link != nullptr ? link->state() : State::kResting;
  const bool is_up = state == State::kFollowing;
  info.field("master_host", settings.primary->host);
  info.field("master_port", settings.primary->port);
  info.field("master_link_status", is_up ? "up" : "down");
  info.field("master_last_io_seconds_ago", is_up ? seconds_since(link->heard_at()) : -1);
  info.field("master_sync_in_progress", state == State::kReceiving || state == State::kLoading ? 1 : 0);
  info.field("slave_read_repl_offset",
             link != nullptr ? link->received_offset() : services.replication.history().offset());
  info.field("slave_repl_offset", services.replication.history().offset());
  if (const IncomingSnapshot* snapshot = link != nullptr ? link->snapshot() : nullptr) {
    // As in Redis, a snapshot that ends with a delimiter has the length 0.
    const auto total = static_cast<int64_t>(snapshot->announced_length().value_or(0));
    const auto read = static_cast<int64_t>(snapshot->size());
    info.field("master_sync_total_bytes", total);
    info.field("master_sync_read_bytes", read);
    info.field("master_sync_left_bytes", total - read);
    info.real("master_sync_perc", total == 0 ? 0 : 100 * static_cast<double>(read) / static_cast<double>(total));
    info.field("master_sync_last_io_seconds_ago", seconds_since(link->heard_at()));
  }
  if (!is_up) {
    const std::optional<Millis> since = link != nullptr ? link->down_since() : std::nullopt;
    info.field("master_link_down_since_seconds", since ? seconds_since(*since) : -1);
  }
  info.field("slave_priority", settings.priority);
  info.field("slave_read_only", settings.is_read_only ? 1 : 0);
  info.field("replica_announced", settings.is_announced ? 1 : 0);
}

void write_replica_fields(InfoText& info, const ReplicationSettings& settings, const Replicas& replicas) {
  info.field("connected_slaves", replicas.all().size());
  if (settings.needed_replicas != 0 && settings.most_lag_seconds != 0) {
    info.field("min_slaves_good_slaves", replicas.count_good());
  }
  size_t index = 0;
  for (const Replica& replica : replicas.all()) {
    const ServerAddress& address = replica.options().address;
    info.field(fmt::format("slave{}", index++),
               fmt::format("ip={},port={},state={},offset={},lag={}", address.host, address.port, replica.state_name(),
                           replica.confirmed().value_or(0), replica.is_online() ? replica.silent_seconds() : 0));
  }
}

// Redis counts the bytes of a stream from 1.
void write_history_fields(InfoText& info, const ReplicationSettings& settings, const History& history) {
  const bool has_branched = !history.earlier_id().empty();
  info.field("master_replid", history.id());
  info.field("master_replid2", has_branched ? history.earlier_id() : std::string(StreamPosition::kIdLength, '0'));
  info.field("master_repl_offset", history.offset());
  info.field("second_repl_offset", has_branched ? static_cast<int64_t>(history.branched_at()) + 1 : -1);
  info.field("repl_backlog_active", history.is_kept() ? 1 : 0);
  info.field("repl_backlog_size", settings.backlog_bytes);
  info.field("repl_backlog_first_byte_offset", history.is_kept() ? history.backlog().start() + 1 : 0);
  info.field("repl_backlog_histlen", history.is_kept() ? history.offset() - history.backlog().start() : 0);
}

}  // namespace

void info_sections::replication(InfoText& info, Services& services) {
  const ReplicationSettings& settings = services.config.settings().replication;
  info.field("role", settings.primary ? "slave" : "master");
  if (settings.primary) write_link_fields(info, services, services.replication.link());
  write_replica_fields(info, settings, services.replication.replicas());
  info.field("master_failover_state", services.replication.failover().state_name());
  write_history_fields(info, settings, services.replication.history());
}

}  // namespace septet

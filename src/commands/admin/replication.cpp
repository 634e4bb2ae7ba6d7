// The commands that set up replication. WAIT and WAITAOF are with the AOF's.

#include "septet/replication/replication.h"
#include "septet/base/words.h"
#include "septet/commands/admin/errors.h"
#include "septet/config/config.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"

namespace septet {
namespace {

// REPLICAOF <host port | NO ONE>
void replicaof(Call& call) {
  if (call.server.replication.failover().state() != Failover::State::kNone) refuse(errors::kReplicaOfInFailover);
  const Bytes host = call.args.next();
  std::optional<ServerAddress> primary;
  if (!is_word(host, "no") || !call.args.take("one")) {
    primary = {std::string(host), call.args.next_integer_between(0, UINT16_MAX, errors::kInvalidPrimaryPort)};
    if (!ServerAddress::is_host(host)) refuse(errors::kInvalidPrimaryHost);
    if (primary == call.server.config.settings().replication.primary) {
      return call.reply.simple("OK Already connected to specified master");
    }
  }
  name_primary(call.server.config, std::move(primary));
  call.reply.ok();
}

void take_rdb_filter(ReplicaOptions& options, Bytes kinds) {
  options.wants_keys = options.wants_functions = false;
  for (const std::string& kind : split_words(kinds).value_or(std::vector{std::string(kinds)})) {
    if (!is_word(kind, "functions")) refuse(errors::kUnknownRdbFilter, kind);
    options.wants_functions = true;
  }
}

// REPLCONF [option value ...], from a client that is not yet a replica.
void replconf(Call& call) {
  if (call.args.left() % 2 != 0) refuse(errors::kSyntax);
  Replicas& replicas = call.server.replication.replicas();
  ReplicaOptions options = replicas.options_of(call.client);
  while (!call.args.done()) {
    if (call.args.take("listening-port")) {
      options.address.port = call.args.next_integer_between(0, UINT16_MAX);
    } else if (call.args.take("ip-address")) {
      options.address.host = call.args.next();
      if (!ServerAddress::is_host(options.address.host)) refuse(errors::kInvalidReplicaHost);
    } else if (call.args.take("capa")) {
      const Bytes capability = call.args.next();
      options.takes_delimiter |= is_word(capability, "eof");
      options.takes_new_id |= is_word(capability, "psync2");
    } else if (call.args.take("rdb-only")) {
      options.wants_only_rdb = call.args.next_integer_between(0, 1) == 1;
    } else if (call.args.take("rdb-filter-only")) {
      take_rdb_filter(options, call.args.next());
    } else if (call.args.take("ack") || call.args.take("getack")) {
      // These never get a reply, unless a transaction or a script counts on one.
      if (call.caller == Caller::kClient) return;
      break;
    } else {
      refuse(errors::kUnknownReplicaOption, call.args.next());
    }
  }
  replicas.options_of(call.client) = std::move(options);
  call.reply.ok();
}

Replicas& replicas_to_join(Call& call) {
  Replication& replication = call.server.replication;
  // What such a client is sent would land in its stream.
  if (call.client.has(Client::kHasModes | Client::kSubscribed | Client::kMonitor)) {
    refuse(errors::kSyncInMode, to_upper(call.name()));
  }
  if (replication.failover().state() != Failover::State::kNone) refuse(errors::kSyncInFailover);
  if (replication.link() != nullptr && !replication.link()->is_up()) refuse(errors::kSyncWithoutPrimary);
  return replication.replicas();
}

void sync_fully(Call& call) { replicas_to_join(call).attach(call.client); }

// PSYNC replicationid offset [FAILOVER]
void psync(Call& call) {
  const Bytes id = call.args.next();
  const int64_t next_offset = call.args.next_integer();
  if (call.args.take("failover")) {
    Replication& replication = call.server.replication;
    if (replication.link() == nullptr) refuse(errors::kTakeOverOnPrimary);
    if (id != replication.history().id()) refuse(errors::kTakeOverOfOtherId);
    if (replication.failover().state() != Failover::State::kNone) refuse(errors::kSyncInFailover);
    name_primary(call.server.config, std::nullopt);
  }
  replicas_to_join(call).attach(call.client, id, next_offset);
}

void role(Call& call) {
  Replication& replication = call.server.replication;
  const auto offset = static_cast<int64_t>(replication.history().offset());
  if (const std::optional<ServerAddress>& primary = call.server.config.settings().replication.primary) {
    // By PrimaryLink::State.
    constexpr std::array<Bytes, 6> kStates = {"connect", "connecting", "handshake", "sync", "sync", "connected"};
    const PrimaryLink* link = replication.link();
    call.reply.array(5);
    call.reply.bulk("slave");
    call.reply.bulk(primary->host);
    call.reply.integer(primary->port);
    call.reply.bulk(kStates[link != nullptr ? static_cast<size_t>(link->state()) : 0]);
    return call.reply.integer(link != nullptr && link->is_up() ? offset : -1);
  }
  call.reply.array(3);
  call.reply.bulk("master");
  call.reply.integer(offset);
  const std::list<Replica>& replicas = replication.replicas().all();
  call.reply.array(std::count_if(replicas.begin(), replicas.end(), std::mem_fn(&Replica::is_online)));
  for (const Replica& replica : replicas) {
    if (!replica.is_online()) continue;
    const ServerAddress& address = replica.options().address;
    call.reply.bulks(
        std::array{address.host, std::to_string(address.port), std::to_string(replica.confirmed().value_or(0))});
  }
}

Failover::Plan next_failover_plan(Call& call) {
  Failover::Plan plan;
  while (!call.args.done()) {
    if (call.args.left() >= 2 && plan.deadline == kNever && call.args.take("timeout")) {
      const int64_t millis = call.args.next_integer();
      if (millis <= 0) refuse(errors::kFailoverTimeout);
      plan.deadline = call.now() + std::min(millis, kNever - 1 - call.now());
    } else if (call.args.left() >= 3 && !plan.target && call.args.take("to")) {
      plan.target = {std::string(call.args.next()), call.args.next_integer()};
    } else if (!plan.is_forced && call.args.take("force")) {
      plan.is_forced = true;
    } else {
      refuse(errors::kSyntax);
    }
  }
  return plan;
}

// FAILOVER [TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]
void fail_over(Call& call) {
  Replication& replication = call.server.replication;
  const bool is_under_way = replication.failover().state() != Failover::State::kNone;
  if (call.args.left() == 1 && call.args.take("abort")) {
    if (!is_under_way) refuse(errors::kNoFailoverToAbort);
    replication.failover().abort("a client has asked for that");
    return call.reply.ok();
  }
  Failover::Plan plan = next_failover_plan(call);
  const std::list<Replica>& replicas = replication.replicas().all();
  if (is_under_way) refuse(errors::kAlreadyFailingOver);
  if (replication.link() != nullptr) refuse(errors::kFailoverOnReplica);
  if (replicas.empty() || !replication.history().is_kept()) refuse(errors::kFailoverNeedsReplicas);
  if (plan.is_forced && (!plan.target || plan.deadline == kNever)) refuse(errors::kForcedFailoverOptions);
  if (plan.target) {
    const auto is_target = [&](const Replica& replica) { return replica.options().address == *plan.target; };
    const auto target = std::find_if(replicas.rbegin(), replicas.rend(), is_target);
    if (target == replicas.rend()) refuse(errors::kFailoverTargetUnknown);
    if (!target->is_online()) refuse(errors::kFailoverTargetOffline);
  }
  replication.failover().begin(std::move(plan));
  call.reply.ok();
}

constexpr uint64_t kSetsRole = kAdmin | kNoScript | kStale;
constexpr uint64_t kSyncs = kAdmin | kNoScript | kNoMulti;

// clang-format off
constexpr Command kReplicationCommands[] = {
    {.name = "replicaof", .run = replicaof, .arity = 3, .flags = kSetsRole, .usage = "<host port | NO ONE>",
     .summary = "Makes this server a replica of another, or a primary."},
    {.name = "slaveof", .run = replicaof, .arity = 3, .flags = kSetsRole, .usage = "<host port | NO ONE>",
     .summary = "The older name of REPLICAOF."},
    {.name = "failover", .run = fail_over, .arity = -1, .flags = kSetsRole,
     .usage = "[TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]",
     .summary = "Swaps roles with a replica, losing no write."},
    {.name = "role", .run = role, .arity = 1, .flags = kNoScript | kLoading | kStale | kFast,
     .categories = kAdminCategory | kDangerousCategory, .summary = "Describes this server's primary or replicas."},
    {.name = "replconf", .run = replconf, .arity = -1, .flags = kSetsRole | kLoading | kAllowBusy | kAsksAcknowledgement,
     .usage = "[option value [option value ...]]", .summary = "Describes a replica to its primary."},
    {.name = "psync", .run = psync, .arity = -3, .flags = kSyncs, .usage = "replicationid offset [FAILOVER]",
     .summary = "Makes the connection a replica, from where it left off if that is possible."},
    {.name = "sync", .run = sync_fully, .arity = 1, .flags = kSyncs,
     .summary = "Makes the connection a replica, from a snapshot."},
};
// clang-format on

}  // namespace

CommandFamily replication_commands() { return {"server", 0, kReplicationCommands}; }

}  // namespace septet

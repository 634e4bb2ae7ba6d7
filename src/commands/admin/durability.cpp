// Commands on the AOF, and those that wait until writes are safe.

#include "septet/commands/admin/errors.h"
#include "septet/commands/common/deadlines.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/services.h"
#include "septet/durability/persistence.h"
#include "septet/replication/replication.h"
#include "septet/session/blocked_clients.h"

namespace septet {
namespace {

void bgrewriteaof(Call& call) {
  Persistence& persistence = call.server.persistence;
  if (persistence.aof.is_rewriting()) refuse(errors::kAlreadyRewriting);
  if (call.caller != Caller::kClient || persistence.snapshots.is_running()) {
    persistence.aof.schedule_rewrite();
    return call.reply.simple("Background append only file rewriting scheduled");
  }
  if (!persistence.aof.begin_rewrite()) refuse(errors::kAofRewriteFailed);
  call.reply.simple("Background append only file rewriting started");
}

void answer_or_wait(Call& call, Millis deadline, BlockedClients::Answer answer) {
  if (answer(call.reply, call.caller != Caller::kClient)) return;
  call.server.blocked.block_until(call.client, call.args.words(), deadline, std::move(answer));
  call.is_waiting = true;
  call.server.replication.replicas().ask_for_confirmations();
}

// Gives a function that counts the replicas that have the client's writes so far.
auto replica_counter(const Call& call, bool on_disk) {
  const Replication& replication = call.server.replication;
  // Its last write may belong to a longer stream, which a full sync has since replaced.
  const uint64_t offset = std::min(call.client.replication_offset, replication.history().offset());
  return [=, &replication] { return replication.count_confirmed(offset, on_disk); };
}

void wait_for_replicas(Call& call) {
  if (call.server.replication.is_replica()) refuse(errors::kWaitOnReplica);
  const int64_t replicas = call.args.next_integer();
  const Millis deadline = next_wait_deadline(call);
  answer_or_wait(call, deadline, [replicas, count = replica_counter(call, false)](Reply reply, bool must_answer) {
    if (count() < replicas && !must_answer) return false;
    reply.integer(count());
    return true;
  });
}

void waitaof(Call& call) {
  const bool wants_local = call.args.next_integer_between(0, 1) == 1;
  const int64_t replicas = call.args.next_count();
  const Millis deadline = next_wait_deadline(call);
  const Aof& aof = call.server.persistence.aof;
  if (call.server.replication.is_replica()) refuse(errors::kWaitAofOnReplica);
  if (wants_local && !aof.is_enabled()) refuse(errors::kWaitAofIsOff);

  const auto count = replica_counter(call, true);
  answer_or_wait(call, deadline, [=, &aof, offset = call.client.effect_offset](Reply reply, bool must_answer) {
    if (wants_local && !aof.is_enabled()) {
      reply.error(errors::kWaitAofIsOff);
      return true;
    }
    const bool is_synced = aof.is_synced(offset);
    if (!must_answer && (count() < replicas || (wants_local && !is_synced))) return false;
    reply.array(2);
    reply.integer(is_synced ? 1 : 0);
    reply.integer(count());
    return true;
  });
}

// clang-format off
constexpr Command kAofCommands[] = {
    {.name = "bgrewriteaof", .run = bgrewriteaof, .arity = 1, .flags = kAdmin | kNoScript,
     .summary = "Rewrites the append-only file in the background."},
};

constexpr Command kWaitCommands[] = {
    {.name = "wait", .run = wait_for_replicas, .arity = 3, .flags = kBlocking, .usage = "numreplicas timeout",
     .summary = "Waits until replicas have this client's writes."},
    {.name = "waitaof", .run = waitaof, .arity = 4, .flags = kBlocking, .usage = "numlocal numreplicas timeout",
     .summary = "Waits until this client's writes are synced to the append-only file."},
};
// clang-format on

}  // namespace

CommandFamily aof_commands() { return {"server", 0, kAofCommands}; }
CommandFamily wait_commands() { return {"generic", kConnectionCategory, kWaitCommands}; }

}  // namespace septet

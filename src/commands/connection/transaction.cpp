// MULTI and its kin. The dispatcher does the queueing.

#include "septet/commands/connection/errors.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/services.h"
#include "septet/session/watches.h"

namespace septet {
namespace {

void multi(Call& call) {
  if (call.client.transaction) refuse(errors::kNestedMulti);
  call.client.transaction = std::make_unique<Transaction>();
  call.client.set(Client::kInTransaction, true);
  call.reply.ok();
}

void exec(Call& call) {
  if (!call.client.transaction) refuse(errors::kExecWithoutMulti);
  const Transaction transaction = std::move(*call.client.transaction);
  const bool is_broken = call.server.watches.is_broken(call.client);
  call.server.dispatcher.discard_transaction(call.client);
  if (transaction.is_refused) refuse(errors::kExecAborted);
  if (is_broken) return call.reply.null_array();

  call.reply.array(transaction.requests.size());
  for (const SavedRequest& request : transaction.requests) {
    const Words words = request.words();
    const CommandEntry& command = *call.server.commands.resolve(words);
    const Verdict verdict = call.server.dispatcher.admit(call.client, &command, words, {Caller::kTransaction});
    if (verdict.is_rejected()) {
      call.fail(verdict.error);
      continue;
    }
    call.server.dispatcher.execute(call.client, command, words, Caller::kTransaction);
  }
}

void discard(Call& call) {
  if (!call.client.transaction) refuse(errors::kDiscardWithoutMulti);
  call.server.dispatcher.discard_transaction(call.client);
  call.reply.ok();
}

void watch(Call& call) {
  if (call.client.transaction) refuse(errors::kWatchInMulti);
  while (!call.args.done()) call.server.watches.watch(call.client, call.args.next_key());
  call.reply.ok();
}

void unwatch(Call& call) {
  call.server.watches.forget(call.client);
  call.reply.ok();
}

constexpr uint64_t kSteersTransaction = kNoScript | kLoading | kStale | kFast | kAllowBusy;

// clang-format off
constexpr Command kTransactionCommands[] = {
    {.name = "multi", .run = multi, .arity = 1, .flags = kSteersTransaction | kNotQueued | kBeginsTransaction,
     .summary = "Starts queueing commands for EXEC."},
    {.name = "exec", .run = exec, .arity = 1,
     .flags = kNoScript | kLoading | kStale | kSkipSlowlog | kNotQueued | kRunsTransaction,
     .summary = "Runs the queued commands as one, unless a watched key has changed."},
    {.name = "discard", .run = discard, .arity = 1, .flags = kSteersTransaction | kNotQueued,
     .summary = "Drops the queued commands."},
    {.name = "watch", .run = watch, .arity = -2, .flags = kSteersTransaction | kNotQueued,
     .keys = {keys_from(1, kInspects)}, .usage = "key [key ...]",
     .summary = "Makes the next EXEC fail if one of these keys changes."},
    {.name = "unwatch", .run = unwatch, .arity = 1, .flags = kSteersTransaction,
     .summary = "Forgets the watched keys."},
};
// clang-format on

}  // namespace

CommandFamily transaction_commands() { return {"transactions", kTransactionCategory, kTransactionCommands}; }

}  // namespace septet

// SLOWLOG and its subcommands.

#include "septet/commands/admin/errors.h"
#include "septet/commands/common/subcommand_syntax.h"
#include "septet/dispatch/services.h"
#include "septet/stats/slow_log.h"

namespace septet {
namespace {

// SLOWLOG GET [count]
void slowlog_get(Call& call) {
  constexpr int64_t kDefaultCount = 10;
  expect_arguments_at_most(call, 1);
  const int64_t wanted =
      call.args.done() ? kDefaultCount : call.args.next_integer_between(-1, INT64_MAX, errors::kSlowlogCount);
  const std::deque<SlowLog::Entry>& entries = call.server.slow_log.entries();
  const size_t count = wanted < 0 ? entries.size() : std::min<size_t>(wanted, entries.size());
  call.reply.array(count);
  for (size_t index = 0; index < count; ++index) {
    const SlowLog::Entry& entry = entries[index];
    call.reply.array(6);
    call.reply.integer(entry.id);
    call.reply.integer(entry.unix_seconds);
    call.reply.integer(entry.micros);
    call.reply.bulks(entry.words);
    call.reply.bulk(entry.client_address);
    call.reply.bulk(entry.client_name);
  }
}

void slowlog_len(Call& call) { call.reply.integer(static_cast<int64_t>(call.server.slow_log.entries().size())); }

void slowlog_reset(Call& call) {
  call.server.slow_log.clear();
  call.reply.ok();
}

constexpr uint64_t kUsesSlowlog = kAdmin | kLoading | kStale;

// clang-format off
constexpr Command kSlowlogSubcommands[] = {
    {.name = "get", .run = slowlog_get, .arity = -2, .flags = kUsesSlowlog, .usage = "[count]",
     .summary = "Returns the latest slow commands: 10 unless told, or all for -1."},
    {.name = "len", .run = slowlog_len, .arity = 2, .flags = kUsesSlowlog, .summary = "Counts the entries."},
    {.name = "reset", .run = slowlog_reset, .arity = 2, .flags = kUsesSlowlog, .summary = "Empties the log."},
};

constexpr Command kSlowlogCommands[] = {
    {.name = "slowlog", .arity = -2, .summary = "Shows the log of slow commands.", .subcommands = kSlowlogSubcommands},
};
// clang-format on

}  // namespace

CommandFamily slowlog_commands() { return {"server", 0, kSlowlogCommands}; }

}  // namespace septet

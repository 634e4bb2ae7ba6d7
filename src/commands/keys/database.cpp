// Commands on whole databases.

#include "septet/commands/common/database_index.h"
#include "septet/commands/keys/errors.h"
#include "septet/config/config.h"
#include "septet/dispatch/services.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

void dbsize(Call& call) { call.reply.integer(static_cast<int64_t>(call.db.size())); }

// Either way the keys are gone at once, and their memory comes back in the background.
void skip_flush_mode(Arguments& args) {
  if (!args.take("async")) args.take("sync");
  args.expect_done();
}

void flushdb(Call& call) {
  skip_flush_mode(call.args);
  call.server.keyspace.flush(call.db);
  call.reply.ok();
}

void flushall(Call& call) {
  skip_flush_mode(call.args);
  call.server.keyspace.flush_all();
  // Otherwise a crash would bring the keys back, until some rule was met.
  if (!call.server.config.settings().snapshots.rules.empty() && !call.server.persistence.loading.is_active()) {
    call.server.persistence.saver.schedule_flush();
  }
  call.reply.ok();
}

void swapdb(Call& call) {
  const int64_t first = next_database_index(call.args, errors::kInvalidFirstDatabase);
  const int64_t second = next_database_index(call.args, errors::kInvalidSecondDatabase);
  call.server.keyspace.swap(database_at(call, first), database_at(call, second));
  call.reply.ok();
}

// clang-format off
constexpr Command kDatabaseCommands[] = {
    {.name = "dbsize", .run = dbsize, .arity = 1, .flags = kReadOnly | kFast,
     .summary = "Counts the keys of the current database."},
    {.name = "flushdb", .run = flushdb, .arity = -1, .flags = kWrite, .categories = kDangerousCategory,
     .usage = "[ASYNC | SYNC]", .summary = "Deletes all keys of the current database."},
    {.name = "flushall", .run = flushall, .arity = -1, .flags = kWrite | kNoDatabase, .categories = kDangerousCategory,
     .usage = "[ASYNC | SYNC]", .summary = "Deletes all keys of all databases."},
    {.name = "swapdb", .run = swapdb, .arity = 3, .flags = kWrite | kFast | kNoDatabase, .categories = kDangerousCategory,
     .usage = "index1 index2", .summary = "Exchanges the keys of two databases."},
};
// clang-format on

}  // namespace

CommandFamily database_commands() { return {"server", kKeyspaceCategory, kDatabaseCommands}; }

}  // namespace septet

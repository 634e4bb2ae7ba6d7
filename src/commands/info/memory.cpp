// MEMORY and its subcommands.

#include "septet/commands/common/map_reply.h"
#include "septet/commands/info/memory_report.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/keyspace.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

// MEMORY USAGE key [SAMPLES count]
void memory_usage(Call& call) {
  const Key key = call.args.next_key();
  // Every value knows its size, so the answer is that of sampling everything.
  while (!call.args.done()) {
    if (!call.args.take("samples") || call.args.next_integer() < 0) refuse(errors::kSyntax);
  }
  const ValkeyObject* object = call.db.peek(key);
  if (object == nullptr) return call.reply.null();
  call.reply.integer(static_cast<int64_t>(object->total_bytes()));
}

void memory_stats(Call& call) {
  const MemoryReport report = report_memory(call.server);
  MapReply map(call.reply);
  const auto excess = [&](Bytes ratio_name, Bytes bytes_name, const MemoryExcess& value) {
    map.field(ratio_name).real(value.ratio());
    map.field(bytes_name).integer(value.bytes());
  };

  map.number("peak.allocated", report.peak);
  map.number("total.allocated", report.used);
  map.number("startup.allocated", report.startup);
  map.number("clients.normal", report.clients);
  for (size_t index = 0; index < call.server.keyspace.database_count(); ++index) {
    const DatabaseStats db = call.server.keyspace.database(index).stats();
    if (db.keys == 0) continue;
    MapReply overhead(map.field(fmt::format("db.{}", index)));
    overhead.number("overhead.hashtable.main", db.table.bytes);
    overhead.number("overhead.hashtable.expires", db.deadline_index_bytes);
    overhead.end();
  }
  map.number("overhead.total", report.overhead());
  map.number("keys.count", report.key_count);
  map.number("keys.bytes-per-key", report.key_count == 0 ? 0 : report.since_startup() / report.key_count);
  map.number("dataset.bytes", report.dataset());
  map.field("dataset.percentage").real(report.dataset_percent());
  map.field("peak.percentage").real(report.peak_percent());
  map.number("allocator.allocated", report.allocator.allocated);
  map.number("allocator.active", report.allocator.active);
  map.number("allocator.resident", report.allocator.resident);
  excess("allocator-fragmentation.ratio", "allocator-fragmentation.bytes", report.allocator_fragmentation());
  excess("allocator-rss.ratio", "allocator-rss.bytes", report.allocator_retention());
  excess("rss-overhead.ratio", "rss-overhead.bytes", report.outside_allocator());
  excess("fragmentation", "fragmentation.bytes", report.fragmentation());
  map.end();
}

void memory_doctor(Call& call) { call.reply.verbatim(diagnose_memory(report_memory(call.server))); }

void memory_malloc_stats(Call& call) { call.reply.verbatim(memory::describe_heap()); }

void memory_purge(Call& call) {
  memory::purge();
  call.reply.ok();
}

// clang-format off
constexpr Command kMemorySubcommands[] = {
    {.name = "doctor", .run = memory_doctor, .arity = 2, .summary = "Looks for wasted memory, and gives advice."},
    {.name = "malloc-stats", .run = memory_malloc_stats, .arity = 2, .summary = "Returns jemalloc's own report."},
    {.name = "purge", .run = memory_purge, .arity = 2, .summary = "Has jemalloc give its free pages back now."},
    {.name = "stats", .run = memory_stats, .arity = 2, .summary = "Says where the memory is."},
    {.name = "usage", .run = memory_usage, .arity = -3, .flags = kReadOnly, .keys = {key_at(2, kInspects)},
     .usage = "key [SAMPLES count]", .summary = "Returns the bytes that a key and its value take."},
};

constexpr Command kMemoryCommands[] = {
    {.name = "memory", .arity = -2, .summary = "Shows how memory is used.", .subcommands = kMemorySubcommands},
};
// clang-format on

}  // namespace

CommandFamily memory_commands() { return {"server", 0, kMemoryCommands}; }

}  // namespace septet

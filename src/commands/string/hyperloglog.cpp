// Strings that estimate how many distinct elements they were given.

#include "septet/values/hyperloglog.h"

#include "septet/dispatch/call.h"

namespace septet {
namespace {

void pfadd(Call& call) {
  auto sketch = call.db.write_or_create<HyperLogLog>(call.args.next_key());
  uint64_t changes = 0;
  if (!sketch) {
    sketch->create();
    ++changes;
  }
  if (call.args.done()) sketch->view();  // refuses other strings, as add() does
  for (const Word& element : call.args.rest()) changes += sketch->add(element.text) ? 1 : 0;
  if (changes > 0) sketch.changed("pfadd", changes);
  call.reply.integer(changes > 0 ? 1 : 0);
}

HyperLogLogUnion union_of(Database& db, Words keys) {
  HyperLogLogUnion all;
  for (const Word& key : keys) {
    if (const auto part = db.read<HyperLogLog>(key_of(key))) all.add(*part);
  }
  return all;
}

void pfcount(Call& call) {
  if (call.args.left() > 1) return call.reply.integer(union_of(call.db, call.args.rest()).count());
  const Key key = call.args.next_key();
  const auto found = call.db.read<HyperLogLog>(key);
  if (!found) return call.reply.integer(0);
  if (const auto cached = found->cached_count()) return call.reply.integer(*cached);

  HyperLogLogUnion alone;
  alone.add(*found);
  const int64_t count = alone.count();
  // The cache is part of the string, so copies of the data must get it too.
  auto sketch = call.db.write<HyperLogLog>(key);
  sketch->cache_count(count);
  sketch.changed_quietly();
  call.emit_request();
  call.reply.integer(count);
}

void pfmerge(Call& call) {
  const Words keys = call.args.rest();
  const HyperLogLogUnion all = union_of(call.db, keys);
  auto destination = call.db.write_or_create<HyperLogLog>(key_of(keys[0]));
  destination->assign(all);
  destination.changed("pfadd");
  call.reply.ok();
}

// clang-format off
constexpr Command kHyperLogLogCommands[] = {
    {.name = "pfadd", .run = pfadd, .arity = -2, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kInserts)},
     .usage = "key [element [element ...]]", .summary = "Adds elements to a HyperLogLog."},
    {.name = "pfcount", .run = pfcount, .arity = -2, .flags = kReadOnly | kMayReplicate,
     .keys = {keys_from(1, kKeyRW | kKeyAccess)},
     .usage = "key [key ...]", .summary = "Estimates how many distinct elements the HyperLogLogs were given."},
    {.name = "pfmerge", .run = pfmerge, .arity = -2, .flags = kWrite | kDenyOom,
     .keys = {key_at(1, kInserts | kKeyAccess), keys_from(2, kReads)},
     .usage = "destkey [sourcekey [sourcekey ...]]", .summary = "Merges HyperLogLogs into the first one."},
};
// clang-format on

}  // namespace

CommandFamily hyperloglog_commands() { return {"hyperloglog", kHyperLogLogCategory, kHyperLogLogCommands}; }

}  // namespace septet

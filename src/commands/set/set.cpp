// Commands on one set, and SMOVE.

#include "septet/values/set.h"

#include <string>
#include <vector>

#include "septet/commands/common/random_picks.h"
#include "septet/commands/common/scanning.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"

namespace septet {
namespace {

void sadd(Call& call) {
  auto set = call.db.write_or_create<Set>(call.args.next_key());
  int64_t added = 0;
  while (!call.args.done()) added += set->add(call.args.next_key()) ? 1 : 0;
  if (added > 0) set.changed("sadd", added);
  call.reply.integer(added);
}

void srem(Call& call) {
  auto set = call.db.write<Set>(call.args.next_key());
  int64_t removed = 0;
  while (set && !call.args.done()) removed += set->remove(call.args.next_key()) ? 1 : 0;
  if (removed > 0) set.changed("srem", removed);
  call.reply.integer(removed);
}

void smove(Call& call) {
  const Key from = call.args.next_key();
  const Key to = call.args.next_key();
  const Key member = call.args.next_key();
  {
    auto source = call.db.write<Set>(from);
    if (!source) return call.reply.integer(0);
    if (from.name == to.name) return call.reply.integer(source->view().contains(member) ? 1 : 0);
    const ValkeyObject* target = call.db.peek(to);
    if (target != nullptr && target->type() != Type::kSet) refuse(errors::kWrongType);
    if (!source->remove(member)) return call.reply.integer(0);
    source.changed("srem");
  }
  auto destination = call.db.write_or_create<Set>(to);
  if (destination->add(member)) destination.changed("sadd");
  call.reply.integer(1);
}

void scard(Call& call) {
  const auto set = call.db.read<Set>(call.args.next_key());
  call.reply.integer(set ? set->size() : 0);
}

void sismember(Call& call) {
  const auto set = call.db.read<Set>(call.args.next_key());
  call.reply.integer(set && set->contains(call.args.next_key()) ? 1 : 0);
}

void smismember(Call& call) {
  const auto set = call.db.read<Set>(call.args.next_key());
  call.reply.array(call.args.left());
  for (const Word& member : call.args.rest()) call.reply.integer(set && set->contains(key_of(member)) ? 1 : 0);
}

void smembers(Call& call) {
  const auto set = call.db.read<Set>(call.args.next_key());
  call.reply.set(set ? set->size() : 0);
  if (set) set->for_each([&](Bytes member) { call.reply.bulk(member); });
}

void spop(Call& call) {
  const Key key = call.args.next_key();
  if (call.args.left() > 1) refuse(errors::kSyntax);
  const bool has_count = !call.args.done();
  const size_t wanted = has_count ? call.args.next_count() : 1;

  auto set = call.db.write<Set>(key);
  if (!set) return has_count ? call.reply.set(0) : call.reply.null();
  const size_t size = set->view().size();
  const size_t count = std::min(wanted, size);
  if (has_count) call.reply.set(count);
  if (count == size) {
    set->view().for_each([&](Bytes member) { call.reply.bulk(member); });
    set->clear();
    call.emit("DEL", key);
  } else if (count > 0) {
    EffectWords popped = call.effect_words();
    for (size_t i = 0; i < count; ++i) {
      const SetView view = set->view();
      const Bytes member = view.random_member(call.random());
      call.reply.bulk(member);
      popped.add(member);
      set->remove(member);
    }
    call.emit("SREM", key, popped);
  }
  if (count > 0) set.changed("spop", count);
}

void srandmember(Call& call) {
  const Key key = call.args.next_key();
  if (call.args.left() > 1) refuse(errors::kSyntax);
  if (call.args.done()) {
    const auto set = call.db.read<Set>(key);
    return set ? call.reply.bulk(set->random_member(call.random())) : call.reply.null();
  }

  const Picks picks = next_picks(call.args, {});
  const auto set = call.db.read<Set>(key);
  if (!set) return call.reply.array(0);
  const size_t size = set->size();
  check_reply_size(call, picks, set->object(), size);
  call.reply.array(picks.count_from(size));
  // The text of an integer does not last, so it is never collected: repeats are drawn one by one.
  const bool has_integers = set->object().encoding() == Encoding::kPackedIntegers;
  const bool can_draw = set->object().is_structure() || (has_integers && !picks.is_distinct);
  pick_at_random<Bytes>(
      picks, size, can_draw, call.random(), [&](const auto& visit) { set->for_each(visit); },
      [&] { return set->random_member(call.random()); }, [](Bytes member) { return member; },
      [&](Bytes member) { call.reply.bulk(member); });
}

void sscan(Call& call) {
  const Key key = call.args.next_key();
  const uint64_t start = next_cursor(call.args);
  const auto set = call.db.read<Set>(key);
  if (!set) return reply_scan_head(call.reply, 0, 0);
  const ScanOptions options = next_scan_options(call.args, ScanOf::kSet);

  std::vector<std::string> found;
  const uint64_t cursor = scan_steps(start, options.count, [&](uint64_t at, size_t& seen) {
    return set->scan(at, [&](Bytes member) {
      if (options.matches(member)) found.emplace_back(member);
      ++seen;
    });
  });
  reply_scan_head(call.reply, cursor, found.size());
  for (const std::string& member : found) call.reply.bulk(member);
}

// clang-format off
constexpr Command kSetCommands[] = {
    {.name = "sadd", .run = sadd, .arity = -3, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kInserts)},
     .member = 2, .usage = "key member [member ...]", .summary = "Adds members to a set."},
    {.name = "srem", .run = srem, .arity = -3, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)},
     .member = 2, .usage = "key member [member ...]", .summary = "Removes members from a set."},
    {.name = "smove", .run = smove, .arity = 4, .flags = kWrite | kFast,
     .keys = {key_at(1, kReadsAndDeletes), key_at(2, kInserts)},
     .member = 3, .usage = "source destination member", .summary = "Moves a member from one set to another."},
    {.name = "scard", .run = scard, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kInspects)},
     .usage = "key", .summary = "Counts the members of a set."},
    {.name = "sismember", .run = sismember, .arity = 3, .flags = kReadOnly | kFast, .keys = {key_at(1, kInspects)},
     .member = 2, .usage = "key member", .summary = "Tells whether a set has a member."},
    {.name = "smismember", .run = smismember, .arity = -3, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key member [member ...]", .summary = "Tells which of several members a set has."},
    {.name = "smembers", .run = smembers, .arity = 2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key", .summary = "Returns all members of a set."},
    {.name = "spop", .run = spop, .arity = -2, .flags = kWrite | kFast, .keys = {key_at(1, kReadsAndDeletes)},
     .usage = "key [count]", .summary = "Removes and returns random members of a set."},
    {.name = "srandmember", .run = srandmember, .arity = -2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key [count]", .summary = "Returns random members of a set."},
    {.name = "sscan", .run = sscan, .arity = -3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key cursor [MATCH pattern] [COUNT count]", .summary = "Walks the members of a set in steps."},
};
// clang-format on

}  // namespace

CommandFamily set_commands() { return {"set", kSetCategory, kSetCommands}; }

}  // namespace septet

// Unions, intersections and differences of sets.

#include "septet/commands/common/errors.h"
#include "septet/commands/common/operands.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

// Visits each member of a result; a union does so once for every operand that has it.
using SetOperation = void (*)(Operands&, Operand::Visit);

void set_union(Operands& operands, Operand::Visit visit) {
  for (const Operand& operand : operands) operand.for_each(visit);
}

void set_intersection(Operands& operands, Operand::Visit visit) {
  put_smallest_first(operands);
  for_each_in_intersection(operands, visit);
}

void set_difference(Operands& operands, Operand::Visit visit) { for_each_in_difference(operands, visit); }

// Takes the remaining arguments as keys.
OwnedObject build_set(Call& call, SetOperation operation) {
  Operands operands = read_operands(call, call.args.rest(), Type::kSet);
  ObjectBuilder builder(Type::kSet);
  Set result(builder, call.server.keyspace.options().packing);
  operation(operands, [&](Bytes member, double) { result.add(member); });
  return builder.finish();
}

void sunion(Call& call) {
  const OwnedObject object = build_set(call, set_union);
  const SetView result(*object);
  call.reply.set(result.size());
  result.for_each([&](Bytes member) { call.reply.bulk(member); });
}

// SINTER and SDIFF meet no member twice, so they build nothing.
template <SetOperation Operation>
void reply_set_operation(Call& call) {
  Operands operands = read_operands(call, call.args.rest(), Type::kSet);
  const Reply::Start start = call.reply.start();
  size_t count = 0;
  Operation(operands, [&](Bytes member, double) {
    call.reply.bulk(member);
    ++count;
  });
  call.reply.end_set(start, count);
}

template <SetOperation Operation>
void store_set_operation(Call& call) {
  const Key destination = call.args.next_key();
  OwnedObject result = build_set(call, Operation);
  call.reply.integer(SetView(*result).size());
  call.db.write(destination).store(std::move(result), {kSetEvent, call.name()});
}

void sintercard(Call& call) {
  const size_t key_count = call.args.next_integer_between(1, INT64_MAX, errors::kNumkeysNotPositive);
  if (key_count > call.args.left()) refuse(errors::kTooFewKeys);
  const Words keys = call.args.next_words(key_count);
  const int64_t limit = next_intersection_limit(call.args);
  Operands operands = read_operands(call, keys, Type::kSet);
  call.reply.integer(intersection_size(operands, limit));
}

constexpr std::array<KeyRange, 2> kSetStoreKeys = {key_at(1, kOverwrites), keys_from(2, kReads)};

// clang-format off
constexpr Command kSetAlgebraCommands[] = {
    {.name = "sunion", .run = sunion, .arity = -2, .flags = kReadOnly, .keys = {keys_from(1, kReads)},
     .usage = "key [key ...]", .summary = "Returns the union of sets."},
    {.name = "sinter", .run = reply_set_operation<set_intersection>, .arity = -2, .flags = kReadOnly,
     .keys = {keys_from(1, kReads)},
     .usage = "key [key ...]", .summary = "Returns the intersection of sets."},
    {.name = "sdiff", .run = reply_set_operation<set_difference>, .arity = -2, .flags = kReadOnly,
     .keys = {keys_from(1, kReads)},
     .usage = "key [key ...]", .summary = "Returns the members of the first set that no other has."},
    {.name = "sunionstore", .run = store_set_operation<set_union>, .arity = -3, .flags = kWrite | kDenyOom,
     .keys = kSetStoreKeys,
     .usage = "destination key [key ...]", .summary = "Stores the union of sets."},
    {.name = "sinterstore", .run = store_set_operation<set_intersection>, .arity = -3, .flags = kWrite | kDenyOom,
     .keys = kSetStoreKeys,
     .usage = "destination key [key ...]", .summary = "Stores the intersection of sets."},
    {.name = "sdiffstore", .run = store_set_operation<set_difference>, .arity = -3, .flags = kWrite | kDenyOom,
     .keys = kSetStoreKeys,
     .usage = "destination key [key ...]", .summary = "Stores the members of the first set that no other has."},
    {.name = "sintercard", .run = sintercard, .arity = -3, .flags = kReadOnly, .keys = {counted_keys(1, kReads)},
     .usage = "numkeys key [key ...] [LIMIT limit]", .summary = "Counts the members that sets have in common."},
};
// clang-format on

}  // namespace

CommandFamily set_algebra_commands() { return {"set", kSetCategory, kSetAlgebraCommands}; }

}  // namespace septet

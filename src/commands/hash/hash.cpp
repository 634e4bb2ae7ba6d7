// Writes to ordinary hashes.

#include "septet/commands/common/errors.h"
#include "septet/commands/hash/errors.h"
#include "septet/dispatch/errors.h"

#include <cmath>

#include "septet/dispatch/call.h"
#include "septet/keyspace/fields.h"

namespace septet {
namespace {

// Returns how many fields are new.
int64_t set_hash_fields(Call& call) {
  const Key key = call.args.next_key();
  if (call.args.left() % 2 != 0) refuse(errors::kWrongArity, call.name());
  const size_t count = call.args.left() / 2;
  FieldWriter hash(call.db, key, Type::kHash);
  if (count > 1) hash.expire_named(call.args.words().subspan(2), 2);
  int64_t added = 0;
  while (!call.args.done()) {
    const Key name = call.args.next_key();
    added += hash.set(name, call.args.next()) ? 1 : 0;
  }
  hash.changed("hset", count);
  return added;
}

void hset(Call& call) { call.reply.integer(set_hash_fields(call)); }

void hmset(Call& call) {
  set_hash_fields(call);
  call.reply.ok();
}

void hsetnx(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kHash);
  const Key name = call.args.next_key();
  if (hash.find(name)) return call.reply.integer(0);
  hash.set(name, call.args.next());
  hash.changed("hset");
  call.reply.integer(1);
}

void hdel(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kHash);
  int64_t deleted = 0;
  while (!call.args.done()) deleted += hash.erase(call.args.next_key()) ? 1 : 0;
  if (deleted > 0) hash.changed("hdel", deleted);
  call.reply.integer(deleted);
}

void hincrby(Call& call) {
  const Key key = call.args.next_key();
  const Key name = call.args.next_key();
  const int64_t increment = call.args.next_integer();

  FieldWriter hash(call.db, key, Type::kHash);
  const Field old = hash.find(name).value_or(Field{.value = "0"});
  int64_t sum = 0;
  if (__builtin_add_overflow(to_integer(old.value, errors::kHashValueNotInteger), increment, &sum)) {
    refuse(errors::kOverflow);
  }
  hash.set(name, NumberText(sum).view(), old);
  hash.changed("hincrby");
  call.reply.integer(sum);
}

void hincrbyfloat(Call& call) {
  const Key key = call.args.next_key();
  const Key name = call.args.next_key();
  const long double increment = to_long_double(call.args.next());
  if (!std::isfinite(increment)) refuse(errors::kIncrementNotFinite);

  FieldWriter hash(call.db, key, Type::kHash);
  const Field old = hash.find(name).value_or(Field{.value = "0"});
  const long double sum = to_long_double(old.value, errors::kHashValueNotFloat) + increment;
  if (!std::isfinite(sum)) refuse(errors::kNanOrInfinity);
  const std::string text = format_long_double(sum);
  hash.set(name, text, old);
  hash.changed("hincrbyfloat");
  call.emit("HSET", key, name, text);
  if (old.has_deadline()) call.emit("HPEXPIREAT", key, old.deadline, "FIELDS", 1, name);
  call.reply.bulk(text);
}

constexpr uint64_t kSetsField = kWrite | kDenyOom | kFast;

// clang-format off
constexpr Command kHashCommands[] = {
    {.name = "hset", .run = hset, .arity = -4, .flags = kSetsField, .keys = {key_at(1, kUpdates)}, .member = 2,
     .usage = "key field value [field value ...]", .summary = "Sets fields, and drops their deadlines."},
    {.name = "hmset", .run = hmset, .arity = -4, .flags = kSetsField, .keys = {key_at(1, kUpdates)}, .member = 2,
     .usage = "key field value [field value ...]", .summary = "Sets fields, as HSET does."},
    {.name = "hsetnx", .run = hsetnx, .arity = 4, .flags = kSetsField, .keys = {key_at(1, kInserts)}, .member = 2,
     .usage = "key field value", .summary = "Sets a field that does not exist."},
    {.name = "hdel", .run = hdel, .arity = -3, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)}, .member = 2,
     .usage = "key field [field ...]", .summary = "Deletes fields."},
    {.name = "hincrby", .run = hincrby, .arity = 4, .flags = kSetsField, .keys = {key_at(1, kReadsAndUpdates)},
     .member = 2, .usage = "key field increment", .summary = "Adds to a field's integer."},
    {.name = "hincrbyfloat", .run = hincrbyfloat, .arity = 4, .flags = kSetsField,
     .keys = {key_at(1, kReadsAndUpdates)}, .member = 2,
     .usage = "key field increment", .summary = "Adds to a field's floating-point number."},
};
// clang-format on

}  // namespace

CommandFamily hash_commands() { return {"hash", kHashCategory, kHashCommands}; }

}  // namespace septet

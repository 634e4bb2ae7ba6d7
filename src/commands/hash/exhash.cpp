// Writes to the values of versioned hashes: TairHash's commands.

#include <cmath>
#include <vector>

#include "septet/commands/common/errors.h"
#include "septet/commands/hash/errors.h"
#include "septet/commands/hash/exhash_options.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/fields.h"

namespace septet {
namespace {

// For commands whose arguments after the key come in groups.
void expect_groups_of(const Call& call, size_t size) {
  if ((call.args.words().size() - 2) % size != 0) refuse(errors::kWrongArity, call.name());
}

// Its effect spells out the version and the deadline.
void set_versioned_field(Call& call, FieldWriter& hash, const Key& name, Bytes value, FieldMetadata metadata) {
  hash.set(name, value, metadata);
  const Word& key = call.args.words()[1];
  if (!metadata.has_deadline()) return call.emit("EXHSET", key, name, value, "ABS", metadata.version);
  call.emit("EXHSET", key, name, value, "ABS", metadata.version, "PXAT", metadata.deadline);
}

void exhset(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  const Key name = call.args.next_key();
  const Bytes value = call.args.next();
  const ExHashOptions options = next_exhash_options(call, ExHashOptions::kTimes | ExHashOptions::kConditions);

  const std::optional<Field> old = hash.find(name);
  if (options.must_exist == !old) return call.reply.integer(-1);
  if (options.is_stale(old)) return call.fail(errors::kStaleVersion);
  set_versioned_field(call, hash, name, value, options.metadata_after(old));
  hash.changed("exhset");
  call.reply.integer(old ? 0 : 1);
}

// As in TairHash, the field starts at version 0.
void exhsetnx(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  const Key name = call.args.next_key();
  if (hash.find(name)) return call.reply.integer(0);
  hash.set(name, call.args.next());
  hash.changed("exhset");
  call.reply.integer(1);
}

struct VersionedWrite {
  Key name;
  Bytes value;
  ExHashOptions options;
};

// Makes all the writes, or none.
void write_versioned_fields(Call& call, FieldWriter& hash, const std::vector<VersionedWrite>& writes) {
  for (const VersionedWrite& write : writes) {
    const std::optional<Field> old = hash.find(write.name);
    if (write.options.is_stale(old)) return call.fail(errors::kStaleVersion);
    // Every write may name this one field.
    if (old && old->version > INT64_MAX - static_cast<int64_t>(writes.size())) refuse(errors::kOverflow);
  }
  for (const VersionedWrite& write : writes) {
    set_versioned_field(call, hash, write.name, write.value, write.options.metadata_after(hash.find(write.name)));
  }
  hash.changed("exhset", writes.size());
  call.reply.ok();
}

void exhmset(Call& call) {
  expect_groups_of(call, 2);
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  std::vector<VersionedWrite> writes;
  writes.reserve(call.args.left() / 2);
  while (!call.args.done()) writes.push_back({call.args.next_key(), call.args.next(), {.keeps_deadline = true}});
  write_versioned_fields(call, hash, writes);
}

void exhmsetwithopts(Call& call) {
  expect_groups_of(call, 4);
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  std::vector<VersionedWrite> writes;
  writes.reserve(call.args.left() / 4);
  while (!call.args.done()) {
    writes.push_back({call.args.next_key(),
                      call.args.next(),
                      {.rule = ExHashOptions::VersionRule::kEqual,
                       .version = call.args.next_count(errors::kSyntax),
                       .deadline = next_exhash_deadline(call, kInSeconds)}});
  }
  write_versioned_fields(call, hash, writes);
}

void reply_deleted_fields(Call& call, FieldWriter& hash, int64_t deleted) {
  if (deleted > 0) hash.changed("exhdel", deleted);
  call.reply.integer(deleted);
}

void exhdel(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  int64_t deleted = 0;
  while (!call.args.done()) {
    const Key name = call.args.next_key();
    deleted += hash.find(name) && hash.erase(name) ? 1 : 0;
  }
  reply_deleted_fields(call, hash, deleted);
}

void exhdelrepl(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  reply_deleted_fields(call, hash, hash.erase(call.args.next_key()) ? 1 : 0);
}

void exhdelwithver(Call& call) {
  expect_groups_of(call, 2);
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  const Words pairs = call.args.rest();
  for (size_t i = 0; i < pairs.size(); i += 2) to_integer(pairs[i + 1].text, errors::kSyntax);
  int64_t deleted = 0;
  for (size_t i = 0; i < pairs.size(); i += 2) {
    const Key name = key_of(pairs[i]);
    const ExHashOptions check{.rule = ExHashOptions::VersionRule::kEqual, .version = to_integer(pairs[i + 1].text)};
    deleted += !check.is_stale(hash.find(name)) && hash.erase(name) ? 1 : 0;
  }
  reply_deleted_fields(call, hash, deleted);
}

// How EXHINCRBY counts.
struct IntegerCounting {
  using Number = int64_t;
  static constexpr Bytes kEvent = "exhincrby";

  static Number parse(Bytes text) { return to_integer(text, errors::kExNotInteger); }
  static Number parse_bound(Bytes text) { return to_integer(text, errors::kBoundNotInteger); }
  static bool add(Number a, Number b, Number& sum) { return !__builtin_add_overflow(a, b, &sum); }
  static std::string format(Number number) { return std::string(NumberText(number).view()); }
  static void reply(Reply& reply, Number number, Bytes /*text*/) { reply.integer(number); }
};

// How EXHINCRBYFLOAT counts.
struct FloatCounting {
  using Number = long double;
  static constexpr Bytes kEvent = "exhincrbyfloat";

  static Number parse(Bytes text) { return to_long_double(text, errors::kExNotFloat); }
  static Number parse_bound(Bytes text) { return to_long_double(text, errors::kBoundNotFloat); }
  static bool add(Number a, Number b, Number& sum) { return std::isfinite(sum = a + b); }
  static std::string format(Number number) { return format_long_double(number); }
  static void reply(Reply& reply, Number /*number*/, Bytes text) { reply.bulk(text); }
};

template <typename Counting>
void exhincrby(Call& call) {
  using Number = typename Counting::Number;
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  const Key name = call.args.next_key();
  const Number increment = Counting::parse(call.args.next());
  const ExHashOptions options = next_exhash_options(call, ExHashOptions::kTimes | ExHashOptions::kBounds);
  const Number min = options.min ? Counting::parse_bound(*options.min) : 0;
  const Number max = options.max ? Counting::parse_bound(*options.max) : 0;
  if (options.min && options.max && max < min) refuse(errors::kMinAboveMax);

  const std::optional<Field> old = hash.find(name);
  const Number before = old ? Counting::parse(old->value) : 0;
  if (options.is_stale(old)) return call.fail(errors::kStaleVersion);
  Number sum = 0;
  // Routine, since bounds are how a counter is limited.
  if (!Counting::add(before, increment, sum) || (options.min && sum < min) || (options.max && sum > max)) {
    return call.fail(errors::kOverflow);
  }
  const std::string text = Counting::format(sum);
  set_versioned_field(call, hash, name, text, options.metadata_after(old));
  hash.changed(Counting::kEvent);
  Counting::reply(call.reply, sum, text);
}

constexpr uint64_t kSetsVersionedField = kWrite | kDenyOom | kFast;
constexpr Bytes kExhincrbyUsage =
    "key field increment [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | "
    "KEEPTTL] [VER version | ABS version | GT version] [MIN min] [MAX max]";

// clang-format off
constexpr Command kExHashCommands[] = {
    {.name = "exhset", .run = exhset, .arity = -4, .flags = kSetsVersionedField, .keys = {key_at(1, kUpdates)},
     .member = 2,
     .usage = "key field value [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | "
              "KEEPTTL] [NX | XX] [VER version | ABS version | GT version]",
     .summary = "Sets a field, its deadline and its version."},
    {.name = "exhsetnx", .run = exhsetnx, .arity = 4, .flags = kSetsVersionedField, .keys = {key_at(1, kInserts)},
     .member = 2, .usage = "key field value", .summary = "Sets a versioned field that does not exist."},
    {.name = "exhmset", .run = exhmset, .arity = -4, .flags = kSetsVersionedField, .keys = {key_at(1, kUpdates)},
     .member = 2, .usage = "key field value [field value ...]",
     .summary = "Sets versioned fields, and keeps their deadlines."},
    {.name = "exhmsetwithopts", .run = exhmsetwithopts, .arity = -6, .flags = kSetsVersionedField,
     .keys = {key_at(1, kUpdates)}, .member = 2,
     .usage = "key field value version seconds [field value version seconds ...]",
     .summary = "Sets fields and their deadlines, if all have the given versions."},
    {.name = "exhdel", .run = exhdel, .arity = -3, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)}, .member = 2,
     .usage = "key field [field ...]", .summary = "Deletes versioned fields."},
    {.name = "exhdelrepl", .run = exhdelrepl, .arity = 3, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)},
     .member = 2, .usage = "key field", .summary = "Deletes a versioned field, whether or not it has expired."},
    {.name = "exhdelwithver", .run = exhdelwithver, .arity = -4, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)},
     .member = 2, .usage = "key field version [field version ...]",
     .summary = "Deletes the fields that have the given versions."},
    {.name = "exhincrby", .run = exhincrby<IntegerCounting>, .arity = -4, .flags = kSetsVersionedField,
     .keys = {key_at(1, kReadsAndUpdates)}, .member = 2,
     .usage = kExhincrbyUsage, .summary = "Adds to a versioned field's integer, within bounds."},
    {.name = "exhincrbyfloat", .run = exhincrby<FloatCounting>, .arity = -4, .flags = kSetsVersionedField,
     .keys = {key_at(1, kReadsAndUpdates)}, .member = 2,
     .usage = kExhincrbyUsage, .summary = "Adds to a versioned field's floating-point number, within bounds."},
};
// clang-format on

}  // namespace

CommandFamily exhash_commands() { return {"hash", kHashCategory, kExHashCommands}; }

}  // namespace septet

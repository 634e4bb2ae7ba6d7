// Reads of hashes of both types.

#include <vector>

#include "septet/commands/common/random_picks.h"
#include "septet/commands/common/scanning.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/fields.h"

namespace septet {
namespace {

// Which parts of a field a reply has.
enum FieldPart : unsigned { kFieldName = 1, kFieldValue = 2, kFieldVersion = 4 };

template <unsigned kParts>
void reply_field_parts(Reply& reply, const Field& field) {
  if ((kParts & kFieldName) != 0) reply.bulk(field.name);
  if ((kParts & kFieldValue) != 0) reply.bulk(field.value);
  if ((kParts & kFieldVersion) != 0) reply.integer(field.version);
}

template <unsigned kParts>
void reply_field_or_null(Reply& reply, const std::optional<Field>& field) {
  if (!field) return reply.null();
  if (std::popcount(kParts) > 1) reply.array(std::popcount(kParts));
  reply_field_parts<kParts>(reply, *field);
}

template <Type kType, unsigned kParts = kFieldValue>
void get_field(Call& call) {
  FieldReader hash(call.db, call.args.next_key(), kType);
  reply_field_or_null<kParts>(call.reply, hash.find(call.args.next_key()));
}

template <Type kType, unsigned kParts = kFieldValue>
void get_fields(Call& call) {
  FieldReader hash(call.db, call.args.next_key(), kType);
  call.reply.array(call.args.left());
  while (!call.args.done()) reply_field_or_null<kParts>(call.reply, hash.find(call.args.next_key()));
}

template <Type kType>
void field_exists(Call& call) {
  FieldReader hash(call.db, call.args.next_key(), kType);
  call.reply.integer(hash.find(call.args.next_key()) ? 1 : 0);
}

template <Type kType>
void field_length(Call& call) {
  FieldReader hash(call.db, call.args.next_key(), kType);
  call.reply.integer(static_cast<int64_t>(hash.find(call.args.next_key()).value_or(Field()).value.size()));
}

// HLEN key, and EXHLEN key [NOEXP]
template <Type kType>
void count_fields(Call& call) {
  const Key key = call.args.next_key();
  if (call.args.left() > 1) refuse(errors::kWrongArity, call.name());
  const bool leaves_out_expired = call.args.take("noexp");
  call.args.expect_done();
  const FieldReader hash(call.db, key, kType);
  if (!hash) return call.reply.integer(0);
  call.reply.integer(static_cast<int64_t>(leaves_out_expired ? hash.view().size(call.now()) : hash.view().size()));
}

template <Type kType, unsigned kParts>
void list_fields(Call& call) {
  const FieldReader hash(call.db, call.args.next_key(), kType);
  const size_t count = hash ? hash.view().size(call.now()) : 0;
  if (kType == Type::kHash && kParts == (kFieldName | kFieldValue)) {
    call.reply.map(count);
  } else {
    call.reply.array(count * std::popcount(kParts));
  }
  if (count == 0) return;
  hash.view().for_each(call.now(), [&](const Field& field) { reply_field_parts<kParts>(call.reply, field); });
}

void reply_scanned_fields(Call& call, HashView hash, uint64_t cursor, const ScanOptions& options) {
  std::vector<Bytes> items;
  cursor = scan_steps(cursor, options.count, [&](uint64_t from, size_t& seen) {
    return hash.scan(from, [&](const Field& field) {
      ++seen;
      if (field.is_expired(call.now()) || !options.matches(field.name)) return;
      items.push_back(field.name);
      if (!options.names_only) items.push_back(field.value);
    });
  });
  reply_scan_head(call.reply, cursor, items.size());
  for (const Bytes item : items) call.reply.bulk(item);
}

void hscan(Call& call) {
  const Key key = call.args.next_key();
  const uint64_t cursor = next_cursor(call.args);
  const FieldReader hash(call.db, key, Type::kHash);
  if (!hash) return reply_scan_head(call.reply, 0, 0);
  reply_scanned_fields(call, hash.view(), cursor, next_scan_options(call.args, ScanOf::kHash));
}

// TairHash calls every bad argument a syntax error, and takes any COUNT.
void exhscan(Call& call) {
  if (call.args.left() > 6) refuse(errors::kWrongArity, call.name());
  const FieldReader hash(call.db, call.args.next_key(), Type::kExHash);
  const std::optional<uint64_t> cursor = parse_unsigned(call.args.next());
  if (!cursor) refuse(errors::kSyntax);
  ScanOptions options;
  while (!call.args.done()) {
    if (call.args.take("match")) {
      options.pattern = call.args.next();
    } else if (call.args.take("count")) {
      options.count = std::max<int64_t>(call.args.next_integer(errors::kSyntax), 1);
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (!hash) return reply_scan_head(call.reply, 0, 0);
  reply_scanned_fields(call, hash.view(), *cursor, options);
}

void reply_random_fields(Call& call, HashView hash, const Picks& picks) {
  check_reply_size(call, picks, hash.object(), hash.size());
  const Millis now = call.now();
  const bool can_draw = hash.object().is_structure();
  // Draws need not know how many fields are live, only that there are plenty.
  const size_t plenty = picks.is_distinct ? 4 * (std::min(picks.count, hash.size()) + 1) : 1;
  const size_t size = hash.size(now, can_draw ? plenty : SIZE_MAX);
  if (size == 0) return call.reply.array(0);
  if (picks.with_values) {
    call.reply.pairs(picks.count_from(size));
  } else {
    call.reply.array(picks.count_from(size));
  }
  pick_at_random<Field>(
      picks, size, can_draw, call.random(), [&](const auto& visit) { hash.for_each(now, visit); },
      [&] { return *hash.random_field(call.random(), now); }, [](const Field& field) { return field.name; },
      [&](const Field& field) {
        if (picks.with_values) call.reply.pair();
        call.reply.bulk(field.name);
        if (picks.with_values) call.reply.bulk(field.value);
      });
}

void hrandfield(Call& call) {
  // Redis frees all expired fields first. Any beyond this many are passed over instead.
  constexpr size_t kMostExpired = 1000;
  const Key key = call.args.next_key();
  const bool has_count = !call.args.done();
  const Picks picks = has_count ? next_picks(call.args, "withvalues") : Picks();
  FieldReader hash(call.db, key, Type::kHash);
  hash.delete_expired(kMostExpired);
  if (!has_count) {
    return reply_field_or_null<kFieldName>(call.reply,
                                           hash ? hash.view().random_field(call.random(), call.now()) : std::nullopt);
  }
  if (!hash) return call.reply.array(0);
  reply_random_fields(call, hash.view(), picks);
}

constexpr uint64_t kReadsField = kReadOnly | kFast;

// clang-format off
constexpr Command kHashReadCommands[] = {
    {.name = "hget", .run = get_field<Type::kHash>, .arity = 3, .flags = kReadsField, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key field", .summary = "Returns a field's value."},
    {.name = "hmget", .run = get_fields<Type::kHash>, .arity = -3, .flags = kReadsField, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key field [field ...]", .summary = "Returns the values of several fields."},
    {.name = "hexists", .run = field_exists<Type::kHash>, .arity = 3, .flags = kReadsField,
     .keys = {key_at(1, kInspects)}, .member = 2, .usage = "key field", .summary = "Tells whether a field exists."},
    {.name = "hstrlen", .run = field_length<Type::kHash>, .arity = 3, .flags = kReadsField,
     .keys = {key_at(1, kInspects)}, .member = 2,
     .usage = "key field", .summary = "Returns the length of a field's value."},
    {.name = "hlen", .run = count_fields<Type::kHash>, .arity = 2, .flags = kReadsField, .keys = {key_at(1, kInspects)},
     .usage = "key", .summary = "Counts a hash's fields."},
    {.name = "hkeys", .run = list_fields<Type::kHash, kFieldName>, .arity = 2, .flags = kReadOnly,
     .keys = {key_at(1, kReads)}, .usage = "key", .summary = "Returns a hash's fields."},
    {.name = "hvals", .run = list_fields<Type::kHash, kFieldValue>, .arity = 2, .flags = kReadOnly,
     .keys = {key_at(1, kReads)}, .usage = "key", .summary = "Returns a hash's values."},
    {.name = "hgetall", .run = list_fields<Type::kHash, kFieldName | kFieldValue>, .arity = 2, .flags = kReadOnly,
     .keys = {key_at(1, kReads)}, .usage = "key", .summary = "Returns a hash's fields and values."},
    {.name = "hscan", .run = hscan, .arity = -3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key cursor [MATCH pattern] [COUNT count] [NOVALUES]", .summary = "Walks through a hash in steps."},
    {.name = "hrandfield", .run = hrandfield, .arity = -2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key [count [WITHVALUES]]", .summary = "Returns random fields."},

    {.name = "exhget", .run = get_field<Type::kExHash>, .arity = 3, .flags = kReadsField, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key field", .summary = "Returns a versioned field's value."},
    {.name = "exhgetwithver", .run = get_field<Type::kExHash, kFieldValue | kFieldVersion>, .arity = 3,
     .flags = kReadsField, .keys = {key_at(1, kReads)}, .member = 2,
     .usage = "key field", .summary = "Returns a field's value and version."},
    {.name = "exhmget", .run = get_fields<Type::kExHash>, .arity = -3, .flags = kReadsField,
     .keys = {key_at(1, kReads)}, .member = 2,
     .usage = "key field [field ...]", .summary = "Returns the values of several versioned fields."},
    {.name = "exhmgetwithver", .run = get_fields<Type::kExHash, kFieldValue | kFieldVersion>, .arity = -3,
     .flags = kReadsField, .keys = {key_at(1, kReads)}, .member = 2,
     .usage = "key field [field ...]", .summary = "Returns the values and versions of several fields."},
    {.name = "exhexists", .run = field_exists<Type::kExHash>, .arity = 3, .flags = kReadsField,
     .keys = {key_at(1, kInspects)}, .member = 2,
     .usage = "key field", .summary = "Tells whether a versioned field exists."},
    {.name = "exhstrlen", .run = field_length<Type::kExHash>, .arity = 3, .flags = kReadsField,
     .keys = {key_at(1, kInspects)}, .member = 2,
     .usage = "key field", .summary = "Returns the length of a versioned field's value."},
    {.name = "exhlen", .run = count_fields<Type::kExHash>, .arity = -2, .flags = kReadsField,
     .keys = {key_at(1, kInspects)}, .usage = "key [NOEXP]", .summary = "Counts a versioned hash's fields."},
    {.name = "exhkeys", .run = list_fields<Type::kExHash, kFieldName>, .arity = 2, .flags = kReadOnly,
     .keys = {key_at(1, kReads)}, .usage = "key", .summary = "Returns a versioned hash's fields."},
    {.name = "exhvals", .run = list_fields<Type::kExHash, kFieldValue>, .arity = 2, .flags = kReadOnly,
     .keys = {key_at(1, kReads)}, .usage = "key", .summary = "Returns a versioned hash's values."},
    {.name = "exhgetall", .run = list_fields<Type::kExHash, kFieldName | kFieldValue>, .arity = 2, .flags = kReadOnly,
     .keys = {key_at(1, kReads)}, .usage = "key", .summary = "Returns a versioned hash's fields and values."},
    {.name = "exhgetallwithver", .run = list_fields<Type::kExHash, kFieldName | kFieldValue | kFieldVersion>,
     .arity = 2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key", .summary = "Returns a versioned hash's fields, values and versions."},
    {.name = "exhscan", .run = exhscan, .arity = -3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key cursor [MATCH pattern] [COUNT count]", .summary = "Walks through a versioned hash in steps."},
};
// clang-format on

}  // namespace

CommandFamily hash_read_commands() { return {"hash", kHashCategory, kHashReadCommands}; }

}  // namespace septet

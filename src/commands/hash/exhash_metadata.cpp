// The deadlines and versions of the fields of versioned hashes.

#include "septet/commands/hash/errors.h"
#include "septet/commands/hash/exhash_options.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/fields.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

template <const TimeForm& kForm>
void exhexpire(Call& call) {
  if (call.args.left() > 6) refuse(errors::kWrongArity, call.name());
  const Key key = call.args.next_key();
  const Key name = call.args.next_key();
  const Millis deadline = next_exhash_deadline(call, kForm);
  ExHashOptions options = next_exhash_options(call, ExHashOptions::kVersionOnly);
  options.deadline = deadline;

  FieldWriter hash(call.db, key, Type::kExHash);
  const std::optional<Field> field = hash.find(name);
  if (!field) return call.reply.integer(0);
  if (options.is_stale(field)) return call.fail(errors::kStaleVersion);
  const FieldMetadata metadata = options.metadata_after(field);
  hash.set_metadata(name, metadata);
  hash.changed("exhexpire");
  call.emit("EXHPEXPIREAT", key, name, metadata.deadline, "ABS", metadata.version);
  call.reply.integer(1);
}

void exhpersist(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kExHash);
  const Key name = call.args.next_key();
  const std::optional<Field> field = hash.find(name);
  if (!field || !field->has_deadline()) return call.reply.integer(0);
  hash.set_metadata(name, {.version = field->version});
  hash.changed("exhpersist");
  call.reply.integer(1);
}

template <const TimeForm& kForm>
void exhttl(Call& call) {
  FieldReader hash(call.db, call.args.next_key(), Type::kExHash);
  if (!hash) return call.reply.integer(-2);
  const std::optional<Field> field = hash.find(call.args.next_key());
  if (!field) return call.reply.integer(-3);
  if (!field->has_deadline()) return call.reply.integer(-1);
  call.reply.integer(from_deadline(call, field->deadline, kForm));
}

void exhver(Call& call) {
  FieldReader hash(call.db, call.args.next_key(), Type::kExHash);
  if (!hash) return call.reply.integer(-1);
  const std::optional<Field> field = hash.find(call.args.next_key());
  call.reply.integer(field ? field->version : -2);
}

void exhsetver(Call& call) {
  const Key key = call.args.next_key();
  const Key name = call.args.next_key();
  const int64_t version = call.args.next_integer_between(1, INT64_MAX, errors::kSyntax);

  FieldWriter hash(call.db, key, Type::kExHash);
  const std::optional<Field> field = hash.find(name);
  if (!field) return call.reply.integer(0);
  hash.set_metadata(name, {.deadline = field->deadline, .version = version});
  hash.changed("exhsetver");
  call.reply.integer(1);
}

// TairHash's layout, without the figures of its periodic timer, which Septet does not have.
void exhexpireinfo(Call& call) {
  constexpr int64_t kNanosPerMilli = 1'000'000;
  Keyspace& keyspace = call.server.keyspace;
  const SliceTimes& slices = keyspace.stats().field_slices;
  std::string text = fmt::format(
      "\r\n# Active expire statistics\r\n"
      "enable_active_expire:{:d}\r\n"
      "tair_hash_active_expire_last_time_msec:{}\r\n"
      "tair_hash_active_expire_max_time_msec:{}\r\n"
      "tair_hash_active_expire_avg_time_msec:{}\r\n"
      "tair_hash_passive_expire_keys_per_loop:{}\r\n"
      "\r\n# DB detail statistics\r\n",
      keyspace.has_active_expiry(), slices.last_nanos / kNanosPerMilli, slices.longest_nanos / kNanosPerMilli,
      slices.mean_nanos() / kNanosPerMilli, Database::kFieldsExpiredPerWrite);
  for (size_t index = 0; index < keyspace.database_count(); ++index) {
    const FieldExpiryStats& stats = keyspace.database(index).field_stats();
    if (stats.expired_in_background + stats.expired_by_writes == 0) continue;
    text += fmt::format("db: {}, active_expired_fields: {}, passive_expired_fields: {}\r\n", index,
                        stats.expired_in_background, stats.expired_by_writes);
  }
  call.reply.bulk(text);
}

constexpr uint64_t kSetsMetadata = kWrite | kDenyOom | kFast;

// clang-format off
constexpr Command kExHashMetadataCommands[] = {
    {.name = "exhexpire", .run = exhexpire<kInSeconds>, .arity = -4, .flags = kSetsMetadata,
     .keys = {key_at(1, kUpdates)}, .member = 2, .usage = "key field seconds [VER version | ABS version | GT version]",
     .summary = "Makes a versioned field expire after some seconds."},
    {.name = "exhpexpire", .run = exhexpire<kInMillis>, .arity = -4, .flags = kSetsMetadata,
     .keys = {key_at(1, kUpdates)}, .member = 2,
     .usage = "key field milliseconds [VER version | ABS version | GT version]",
     .summary = "Makes a versioned field expire after some milliseconds."},
    {.name = "exhexpireat", .run = exhexpire<kAtSeconds>, .arity = -4, .flags = kSetsMetadata,
     .keys = {key_at(1, kUpdates)}, .member = 2,
     .usage = "key field unix-time-seconds [VER version | ABS version | GT version]",
     .summary = "Makes a versioned field expire at a time in seconds."},
    {.name = "exhpexpireat", .run = exhexpire<kAtMillis>, .arity = -4, .flags = kSetsMetadata,
     .keys = {key_at(1, kUpdates)}, .member = 2,
     .usage = "key field unix-time-milliseconds [VER version | ABS version | GT version]",
     .summary = "Makes a versioned field expire at a time in milliseconds."},
    {.name = "exhpersist", .run = exhpersist, .arity = 3, .flags = kWrite | kFast, .keys = {key_at(1, kUpdates)},
     .member = 2, .usage = "key field", .summary = "Drops a versioned field's deadline."},
    {.name = "exhttl", .run = exhttl<kInSeconds>, .arity = 3, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key field", .summary = "Returns the seconds that a versioned field has left."},
    {.name = "exhpttl", .run = exhttl<kInMillis>, .arity = 3, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key field", .summary = "Returns the milliseconds that a versioned field has left."},
    {.name = "exhver", .run = exhver, .arity = 3, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)}, .member = 2,
     .usage = "key field", .summary = "Returns a field's version."},
    {.name = "exhsetver", .run = exhsetver, .arity = 4, .flags = kSetsMetadata, .keys = {key_at(1, kUpdates)},
     .member = 2, .usage = "key field version", .summary = "Sets a field's version."},
    {.name = "exhexpireinfo", .run = exhexpireinfo, .arity = 1, .flags = kReadOnly | kFast,
     .summary = "Returns figures on the expiry of fields."},
};
// clang-format on

}  // namespace

CommandFamily exhash_metadata_commands() { return {"hash", kHashCategory, kExHashMetadataCommands}; }

}  // namespace septet

// DUMP and RESTORE.

#include "septet/base/log.h"
#include "septet/commands/common/deadlines.h"
#include "septet/commands/keys/errors.h"
#include "septet/config/config.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/persistence/rdb/rdb_format.h"
#include "septet/persistence/snapshot/dump_payload.h"

namespace septet {
namespace {

void dump(Call& call) {
  const ValkeyObject* object = call.db.find(call.args.next_key());
  if (object == nullptr) return call.reply.null();
  call.reply.bulk(dump_value(*object, call.server.config.settings().snapshots.compresses).view());
}

struct RestoreOptions {
  bool replaces = false;
  bool is_absolute = false;
  std::optional<uint64_t> idle_seconds;
  std::optional<uint8_t> frequency;
};

RestoreOptions parse_restore_options(Arguments& args) {
  RestoreOptions options;
  while (!args.done()) {
    if (args.take("replace")) {
      options.replaces = true;
    } else if (args.take("absttl")) {
      options.is_absolute = true;
    } else if (!options.frequency && args.take("idletime")) {
      options.idle_seconds = args.next_integer_from(0, errors::kNegativeIdleTime);
    } else if (!options.idle_seconds && args.take("freq")) {
      const int64_t frequency = args.next_integer();
      if (frequency < 0 || frequency > UINT8_MAX) refuse(errors::kFrequencyOutOfRange);
      options.frequency = frequency;
    } else {
      refuse(errors::kSyntax);
    }
  }
  return options;
}

OwnedObject parse_payload(const Call& call, Bytes payload, Millis deadline) {
  if (payload_version(payload) == 0) refuse(errors::kPayloadFooter);
  try {
    return restore_value(payload, deadline, call.server.keyspace.options().packing);
  } catch (const rdb::FormatError& error) {
    log::verbose("Refusing a payload: {}", error.what());
    refuse(errors::kPayloadFormat);
  }
}

void restore(Call& call) {
  const Key key = call.args.next_key();
  const Bytes ttl_text = call.args.next();
  const Bytes payload = call.args.next();
  const RestoreOptions options = parse_restore_options(call.args);
  if (!options.replaces && call.db.peek(key) != nullptr) refuse(errors::kBusyKey);
  const int64_t ttl = to_integer(ttl_text);
  if (ttl < 0) refuse(errors::kNegativeTtl);
  const Millis deadline = ttl == 0 ? kNoDeadline : to_deadline(call, ttl, options.is_absolute ? kAtMillis : kInMillis);
  OwnedObject object = parse_payload(call, payload, deadline);

  WriteHandle handle = call.db.write(key);
  if (deadline != kNoDeadline && call.is_past(deadline)) {
    if (!handle) return call.reply.ok();
    handle.remove();
    call.emit("DEL", key);
  } else {
    call.server.keyspace.usage().restore(*object, options.idle_seconds, options.frequency);
    // Redis 7.0, as a replica, would refuse a newer payload whatever it holds.
    const bool is_rewritten = call.effects != nullptr && payload_version(payload) > rdb::kUsualVersion;
    const Buffer rewritten = is_rewritten ? dump_value(*object, false) : Buffer();
    handle.store(std::move(object), {kGenericEvent, "restore"});
    if (is_rewritten || (deadline != kNoDeadline && !options.is_absolute)) {
      call.emit("RESTORE", key, std::max<Millis>(deadline, 0), is_rewritten ? rewritten.view() : payload,
                call.args.words().subspan(4), "ABSTTL");
    }
  }
  call.reply.ok();
}

// clang-format off
constexpr Command kDumpCommands[] = {
    {.name = "dump", .run = dump, .arity = 2, .flags = kReadOnly, .keys = {key_at(1, kReads)}, .usage = "key",
     .summary = "Returns a key's value in the form that RESTORE takes."},
    {.name = "restore", .run = restore, .arity = -4, .flags = kWrite | kDenyOom, .keys = {key_at(1, kOverwrites)},
     .categories = kDangerousCategory,
     .usage = "key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]",
     .summary = "Makes a key from what DUMP returned."},
};
// clang-format on

}  // namespace

CommandFamily dump_commands() { return {"generic", kKeyspaceCategory, kDumpCommands}; }

}  // namespace septet

// Deadlines of keys.

#include "septet/commands/common/deadlines.h"
#include "septet/commands/keys/errors.h"

namespace septet {
namespace {

// No deadline counts as later than any.
struct ExpireConditions {
  bool allow(Millis current, Millis wanted) const {
    if (current == kNoDeadline) return !if_present && !if_later;
    return !if_missing && (!if_later || wanted > current) && (!if_earlier || wanted < current);
  }

  bool if_missing = false;
  bool if_present = false;
  bool if_later = false;
  bool if_earlier = false;
};

ExpireConditions next_expire_conditions(Arguments& args) {
  ExpireConditions conditions;
  while (!args.done()) {
    if (args.take("nx")) {
      conditions.if_missing = true;
    } else if (args.take("xx")) {
      conditions.if_present = true;
    } else if (args.take("gt")) {
      conditions.if_later = true;
    } else if (args.take("lt")) {
      conditions.if_earlier = true;
    } else {
      refuse(errors::kUnsupportedOption, args.next());
    }
  }
  if (conditions.if_missing && (conditions.if_present || conditions.if_later || conditions.if_earlier)) {
    refuse(errors::kNxWithOthers);
  }
  if (conditions.if_later && conditions.if_earlier) refuse(errors::kGtWithLt);
  return conditions;
}

template <const TimeForm& kForm>
void expire_key(Call& call) {
  const Key name = call.args.next_key();
  const Bytes amount = call.args.next();
  const ExpireConditions conditions = next_expire_conditions(call.args);
  const Millis deadline = to_deadline(call, to_integer(amount), kForm);

  WriteHandle key = call.db.write(name);
  if (!key || !conditions.allow(key.object().deadline(), deadline)) return call.reply.integer(0);
  if (call.is_past(deadline)) {
    key.remove();
    call.emit("DEL", name);
  } else {
    key.set_deadline(deadline);
    key.changed({kGenericEvent, "expire"});
    call.emit("PEXPIREAT", name, deadline);
  }
  call.reply.integer(1);
}

template <const TimeForm& kForm>
void key_ttl(Call& call) {
  const ValkeyObject* object = call.db.inspect(call.args.next_key());
  if (object == nullptr) return call.reply.integer(-2);
  if (!object->has_deadline()) return call.reply.integer(-1);
  call.reply.integer(from_deadline(call, object->deadline(), kForm));
}

void persist_key(Call& call) {
  WriteHandle key = call.db.write(call.args.next_key());
  if (!key || !key.object().has_deadline()) return call.reply.integer(0);
  key.set_deadline(kNoDeadline);
  key.changed({kGenericEvent, "persist"});
  call.reply.integer(1);
}

constexpr uint64_t kSetsDeadline = kWrite | kFast;

// clang-format off
constexpr Command kExpireCommands[] = {
    {.name = "expire", .run = expire_key<kInSeconds>, .arity = -3, .flags = kSetsDeadline,
     .keys = {key_at(1, kUpdates)}, .usage = "key seconds [NX | XX | GT | LT]",
     .summary = "Makes a key expire after some seconds."},
    {.name = "pexpire", .run = expire_key<kInMillis>, .arity = -3, .flags = kSetsDeadline,
     .keys = {key_at(1, kUpdates)}, .usage = "key milliseconds [NX | XX | GT | LT]",
     .summary = "Makes a key expire after some milliseconds."},
    {.name = "expireat", .run = expire_key<kAtSeconds>, .arity = -3, .flags = kSetsDeadline,
     .keys = {key_at(1, kUpdates)}, .usage = "key unix-time-seconds [NX | XX | GT | LT]",
     .summary = "Makes a key expire at a Unix time."},
    {.name = "pexpireat", .run = expire_key<kAtMillis>, .arity = -3, .flags = kSetsDeadline,
     .keys = {key_at(1, kUpdates)}, .usage = "key unix-time-milliseconds [NX | XX | GT | LT]",
     .summary = "Makes a key expire at a Unix time in milliseconds."},
    {.name = "persist", .run = persist_key, .arity = 2, .flags = kSetsDeadline, .keys = {key_at(1, kUpdates)},
     .usage = "key", .summary = "Removes a key's deadline."},
    {.name = "ttl", .run = key_ttl<kInSeconds>, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .usage = "key", .summary = "Returns the seconds that a key has left."},
    {.name = "pttl", .run = key_ttl<kInMillis>, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .usage = "key", .summary = "Returns the milliseconds that a key has left."},
    {.name = "expiretime", .run = key_ttl<kAtSeconds>, .arity = 2, .flags = kReadOnly | kFast,
     .keys = {key_at(1, kReads)}, .usage = "key", .summary = "Returns a key's deadline as a Unix time."},
    {.name = "pexpiretime", .run = key_ttl<kAtMillis>, .arity = 2, .flags = kReadOnly | kFast,
     .keys = {key_at(1, kReads)}, .usage = "key",
     .summary = "Returns a key's deadline as a Unix time in milliseconds."},
};
// clang-format on

}  // namespace

CommandFamily expire_commands() { return {"generic", kKeyspaceCategory, kExpireCommands}; }

}  // namespace septet

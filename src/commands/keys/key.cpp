// Commands on keys of any type.

#include "septet/commands/common/errors.h"
#include "septet/commands/keys/errors.h"
#include "septet/dispatch/errors.h"

#include "septet/commands/common/database_index.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/session/client.h"

namespace septet {
namespace {

void del(Call& call) {
  int64_t deleted = 0;
  while (!call.args.done()) {
    if (WriteHandle key = call.db.write(call.args.next_key())) {
      key.remove();
      ++deleted;
    }
  }
  call.reply.integer(deleted);
}

template <const ValkeyObject* (Database::*kLookUp)(const Key&)>
void count_existing(Call& call) {
  int64_t found = 0;
  while (!call.args.done()) found += (call.db.*kLookUp)(call.args.next_key()) != nullptr ? 1 : 0;
  call.reply.integer(found);
}

// Counts as a use even under CLIENT NO-TOUCH.
void touch_keys(Call& call) {
  Usage& usage = call.server.keyspace.usage();
  usage.set_touching(true);
  count_existing<&Database::find>(call);
  usage.set_touching(!call.client.has(Client::kNoTouch));
}

void key_type(Call& call) {
  const ValkeyObject* object = call.db.inspect(call.args.next_key());
  call.reply.simple(object != nullptr ? value_type(object->type()).name : "none");
}

// `source` exists, and is not `target`.
void transfer(WriteHandle& source, Bytes leaving, WriteHandle& target, Bytes arriving) {
  OwnedObject object = source.take();
  source.changed({kGenericEvent, leaving}, 0);
  target.store(std::move(object), {kGenericEvent, arriving});
}

// False if the target exists and may not be replaced.
bool rename_key(Call& call, bool replaces) {
  const Key from = call.args.next_key();
  const Key to = call.args.next_key();
  WriteHandle source = call.db.write(from);
  if (!source) refuse(errors::kNoSuchKey);
  if (from.name == to.name) return false;
  WriteHandle target = call.db.write(to);
  if (target && !replaces) return false;
  transfer(source, "rename_from", target, "rename_to");
  return true;
}

void rename_replacing(Call& call) {
  rename_key(call, true);
  call.reply.ok();
}

void renamenx(Call& call) { call.reply.integer(rename_key(call, false) ? 1 : 0); }

void move_key(Call& call) {
  const Key name = call.args.next_key();
  Database& other = database_at(call, next_database_index(call.args));
  if (&other == &call.db) refuse(errors::kSameObject);
  WriteHandle source = call.db.write(name);
  if (!source) return call.reply.integer(0);
  WriteHandle target = other.write(name);
  if (target) return call.reply.integer(0);
  transfer(source, "move_from", target, "move_to");
  call.reply.integer(1);
}

void copy_key(Call& call) {
  const Key from = call.args.next_key();
  const Key to = call.args.next_key();
  Database* target_db = &call.db;
  bool replaces = false;
  while (!call.args.done()) {
    if (call.args.take("replace")) {
      replaces = true;
    } else if (call.args.take("db")) {
      target_db = &database_at(call, next_database_index(call.args));
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (target_db == &call.db && from.name == to.name) refuse(errors::kSameObject);

  const ValkeyObject* source = call.db.find(from);
  if (source == nullptr) return call.reply.integer(0);
  WriteHandle target = target_db->write(to);
  if (target && !replaces) return call.reply.integer(0);
  ObjectBuilder copy;
  copy.assign_copy(*source);
  copy.store_deadline(source->deadline());
  target.store(copy.finish(), {kGenericEvent, "copy_to"});
  call.reply.integer(1);
}

// OBJECT <subcommand> key
template <void (*kDescribe)(Call&, const ValkeyObject&)>
void describe_object(Call& call) {
  const ValkeyObject* object = call.db.inspect(call.args.next_key());
  if (object == nullptr) return call.reply.null();
  kDescribe(call, *object);
}

void object_encoding(Call& call, const ValkeyObject& object) { call.reply.bulk(encoding_name(object)); }

void object_refcount(Call& call, const ValkeyObject& object) { call.reply.integer(object.refcount()); }

void object_idletime(Call& call, const ValkeyObject& object) {
  if (call.server.keyspace.options().counts_frequency()) refuse(errors::kIdleTimeNotTracked);
  call.reply.integer(call.server.keyspace.usage().idle_seconds(object));
}

void object_freq(Call& call, const ValkeyObject& object) {
  if (!call.server.keyspace.options().counts_frequency()) refuse(errors::kFrequencyNotTracked);
  call.reply.integer(call.server.keyspace.usage().frequency(object));
}

// clang-format off
constexpr Command kObjectSubcommands[] = {
    {.name = "encoding", .run = describe_object<object_encoding>, .arity = 3, .flags = kReadOnly,
     .keys = {key_at(2, kInspects)}, .usage = "key", .summary = "Returns Redis's name for the value's form."},
    {.name = "freq", .run = describe_object<object_freq>, .arity = 3, .flags = kReadOnly,
     .keys = {key_at(2, kInspects)}, .usage = "key", .summary = "Returns the key's logarithmic count of uses."},
    {.name = "idletime", .run = describe_object<object_idletime>, .arity = 3, .flags = kReadOnly,
     .keys = {key_at(2, kInspects)}, .usage = "key", .summary = "Returns the seconds since the key was used."},
    {.name = "refcount", .run = describe_object<object_refcount>, .arity = 3, .flags = kReadOnly,
     .keys = {key_at(2, kInspects)}, .usage = "key", .summary = "Returns the number of references to the value."},
};

constexpr Command kKeyCommands[] = {
    {.name = "del", .run = del, .arity = -2, .flags = kWrite, .keys = {keys_from(1, kRemoves)},
     .usage = "key [key ...]", .summary = "Deletes keys. Large values are freed in the background."},
    {.name = "unlink", .run = del, .arity = -2, .flags = kWrite | kFast,
     .keys = {keys_from(1, kRemoves)}, .usage = "key [key ...]", .summary = "Deletes keys, as DEL does."},
    {.name = "exists", .run = count_existing<&Database::inspect>, .arity = -2, .flags = kReadOnly | kFast,
     .keys = {keys_from(1, kInspects)}, .usage = "key [key ...]", .summary = "Counts the keys that exist."},
    {.name = "touch", .run = touch_keys, .arity = -2, .flags = kReadOnly | kFast,
     .keys = {keys_from(1, kInspects)}, .usage = "key [key ...]", .summary = "Marks keys as used, and counts them."},
    {.name = "type", .run = key_type, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kInspects)},
     .usage = "key", .summary = "Returns the type of a key's value."},
    {.name = "rename", .run = rename_replacing, .arity = 3, .flags = kWrite,
     .keys = {key_at(1, kReadsAndDeletes), key_at(2, kOverwrites)},
     .usage = "key newkey", .summary = "Renames a key, replacing any of the new name."},
    {.name = "renamenx", .run = renamenx, .arity = 3, .flags = kWrite | kFast,
     .keys = {key_at(1, kReadsAndDeletes), key_at(2, kCreates)},
     .usage = "key newkey", .summary = "Renames a key if the new name is free."},
    {.name = "move", .run = move_key, .arity = 3, .flags = kWrite | kFast, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key db", .summary = "Moves a key to another database."},
    {.name = "copy", .run = copy_key, .arity = -3, .flags = kWrite | kDenyOom,
     .keys = {key_at(1, kReads), key_at(2, kOverwrites)},
     .usage = "source destination [DB destination-db] [REPLACE]", .summary = "Copies a key with its deadline."},
    {.name = "object", .arity = -2, .summary = "Shows how a key is stored and used.",
     .subcommands = kObjectSubcommands},
};
// clang-format on

}  // namespace

CommandFamily key_commands() { return {"generic", kKeyspaceCategory, kKeyCommands}; }

}  // namespace septet

// XGROUP: making, moving and removing consumer groups and their consumers.

#include "septet/commands/common/subcommand_syntax.h"
#include "septet/commands/stream/errors.h"
#include "septet/commands/stream/stream_syntax.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/keyspace/streams.h"

namespace septet {
namespace {

struct GroupOptions {
  bool makes_stream = false;
  int64_t entries_read = GroupPosition::kUnknown;
};

GroupOptions next_group_options(Call& call, bool is_create) {
  GroupOptions options;
  while (!call.args.done()) {
    if (is_create && call.args.take("mkstream")) {
      options.makes_stream = true;
    } else if (call.args.left() >= 2 && call.args.take("entriesread")) {
      options.entries_read = call.args.next_integer_from(GroupPosition::kUnknown, errors::kXgroupEntriesRead);
    } else {
      refuse_subcommand_syntax(call);
    }
  }
  return options;
}

ConsumerGroup& group_to_change(StreamWriter& stream, const Key& key, Bytes name) {
  if (!stream) refuse(errors::kXgroupNoKey);
  ConsumerGroup* group = stream->find_group(name);
  if (group == nullptr) refuse(errors::kNoGroup, name, key.name);
  return *group;
}

void xgroup_create(Call& call) {
  const Key key = call.args.next_key();
  const Bytes name = call.args.next();
  const Bytes id = call.args.next();
  const GroupOptions options = next_group_options(call, true);

  auto stream = call.db.write<Stream>(key);
  if (!stream && !options.makes_stream) refuse(errors::kXgroupNoKey);
  if (call.args.words().size() > 8) refuse_subcommand_syntax(call);
  const StreamId end = stream ? stream->history().last_id : StreamId();
  const StreamId start = id == "$" ? end : to_stream_id(id);
  if (stream.find_group(name) != nullptr) refuse(errors::kGroupExists);
  if (!stream) stream.create();
  stream->add_group(name, {start, options.entries_read});
  stream.changed("xgroup-create");
  call.reply.ok();
}

void xgroup_setid(Call& call) {
  const Key key = call.args.next_key();
  const Bytes name = call.args.next();
  const Bytes id = call.args.next();
  const GroupOptions options = next_group_options(call, false);

  auto stream = call.db.write<Stream>(key);
  ConsumerGroup& group = group_to_change(stream, key, name);
  if (call.args.words().size() > 7) refuse_subcommand_syntax(call);
  group.position = {id == "$" ? stream->history().last_id : to_stream_bound(id), options.entries_read};
  stream.changed("xgroup-setid");
  call.reply.ok();
}

void xgroup_destroy(Call& call) {
  auto stream = call.db.write<Stream>(call.args.next_key());
  if (!stream) refuse(errors::kXgroupNoKey);
  ConsumerGroup* group = stream->find_group(call.args.next());
  call.reply.integer(group != nullptr ? 1 : 0);
  if (group == nullptr) return;
  call.server.keyspace.reclaimer().add(stream->remove_group(*group));
  stream.changed("xgroup-destroy");
}

void xgroup_createconsumer(Call& call) {
  const Key key = call.args.next_key();
  auto stream = call.db.write<Stream>(key);
  ConsumerGroup& group = group_to_change(stream, key, call.args.next());
  const Bytes name = call.args.next();
  if (group.find_consumer(name) != nullptr) return call.reply.integer(0);
  group.add_consumer(name, call.now());
  stream.changed("xgroup-createconsumer");
  call.reply.integer(1);
}

void xgroup_delconsumer(Call& call) {
  const Key key = call.args.next_key();
  auto stream = call.db.write<Stream>(key);
  ConsumerGroup& group = group_to_change(stream, key, call.args.next());
  Consumer* consumer = group.find_consumer(call.args.next());
  if (consumer == nullptr) return call.reply.integer(0);
  call.reply.integer(static_cast<int64_t>(consumer->pending.size()));
  group.remove_consumer(*consumer);
  stream.changed("xgroup-delconsumer");
}

// clang-format off
constexpr Command kXgroupSubcommands[] = {
    {.name = "create", .run = xgroup_create, .arity = -5, .flags = kWrite | kDenyOom, .keys = {key_at(2, kInserts)},
     .usage = "key group <id | $> [MKSTREAM] [ENTRIESREAD entries-read]",
     .summary = "Makes a group that reads from after an ID."},
    {.name = "setid", .run = xgroup_setid, .arity = -5, .flags = kWrite, .keys = {key_at(2, kUpdates)},
     .usage = "key group <id | $> [ENTRIESREAD entries-read]", .summary = "Sets the ID that a group reads after."},
    {.name = "destroy", .run = xgroup_destroy, .arity = 4, .flags = kWrite, .keys = {key_at(2, kDeletes)},
     .usage = "key group", .summary = "Deletes a group."},
    {.name = "createconsumer", .run = xgroup_createconsumer, .arity = 5, .flags = kWrite | kDenyOom,
     .keys = {key_at(2, kInserts)}, .usage = "key group consumer", .summary = "Adds a consumer to a group."},
    {.name = "delconsumer", .run = xgroup_delconsumer, .arity = 5, .flags = kWrite, .keys = {key_at(2, kDeletes)},
     .usage = "key group consumer", .summary = "Deletes a consumer, and forgets what was pending for it."},
};

constexpr Command kStreamGroupCommands[] = {
    {.name = "xgroup", .arity = -2, .summary = "Manages the consumer groups of a stream.",
     .subcommands = kXgroupSubcommands},
};
// clang-format on

}  // namespace

CommandFamily stream_group_commands() { return {"stream", kStreamCategory, kStreamGroupCommands}; }

}  // namespace septet

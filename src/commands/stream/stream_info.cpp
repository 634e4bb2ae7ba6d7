// XINFO.

#include "septet/commands/common/errors.h"
#include "septet/commands/common/map_reply.h"
#include "septet/commands/common/subcommand_syntax.h"
#include "septet/commands/stream/errors.h"
#include "septet/commands/stream/stream_syntax.h"
#include "septet/keyspace/streams.h"

namespace septet {
namespace {

void add_id_field(MapReply& map, Bytes name, StreamId id) { reply_stream_id(map.field(name), id); }

void add_group_position(MapReply& map, const Stream& stream, GroupPosition position) {
  add_id_field(map, "last-delivered-id", position.last_id);
  Reply& reply = map.field("entries-read");
  if (position.entries_read != GroupPosition::kUnknown) {
    reply.integer(position.entries_read);
  } else {
    reply.null();
  }
  const std::optional<int64_t> lag = stream.lag(position);
  if (lag) {
    map.number("lag", *lag);
  } else {
    map.field("lag").null();
  }
}

// The two fields that Redis has for its radix tree count the chunks, and the nodes of their index.
void add_stream_figures(MapReply& map, const Stream& stream) {
  map.number("length", stream.size());
  map.number("radix-tree-keys", stream.entries().chunks().size());
  map.number("radix-tree-nodes", 1 + stream.entries().chunks().leaf_count());
  add_id_field(map, "last-generated-id", stream.history().last_id);
  add_id_field(map, "max-deleted-entry-id", stream.history().max_deleted_id);
  map.number("entries-added", stream.history().entries_added);
  add_id_field(map, "recorded-first-entry-id", stream.entries().first_id());
}

// How many are pending, and the first `most` of them.
template <typename Item, typename ReplyItem>
void add_first_pending(MapReply& map, const IdIndex<Item>& pending, size_t most, const ReplyItem& reply_item) {
  map.number("pel-count", pending.size());
  map.field("pending").array(std::min(most, pending.size()));
  pending.walk({}, [&](const Item& item) {
    reply_item(item);
    return --most > 0;
  });
}

void reply_delivery(Reply& reply, const PendingEntry& entry, bool with_owner) {
  reply.array(with_owner ? 4 : 3);
  reply_stream_id(reply, entry.id);
  if (with_owner) reply.bulk(entry.owner->name);
  reply.integer(entry.delivered_at);
  reply.integer(static_cast<int64_t>(entry.deliveries));
}

void reply_group_in_full(Reply& reply, const Stream& stream, const ConsumerGroup& group, size_t most) {
  MapReply map(reply);
  map.text("name", group.name());
  add_group_position(map, stream, group.position);
  add_first_pending(map, group.pending(), most, [&](const PendingEntry& one) { reply_delivery(reply, one, true); });
  map.field("consumers").array(group.consumers().size());
  for (const auto& [name, consumer] : group.consumers()) {
    MapReply inner(reply);
    inner.text("name", name);
    inner.number("seen-time", consumer.seen_at);
    inner.number("active-time", consumer.active_at);
    add_first_pending(inner, consumer.pending, most, [&](const Consumer::Owned& owned) {
      reply_delivery(reply, *group.pending().find(owned.id), false);
    });
    inner.end();
  }
  map.end();
}

void reply_stream_in_full(Reply& reply, const Stream& stream, size_t most) {
  MapReply map(reply);
  add_stream_figures(map, stream);
  reply_stream_range(map.field("entries"), stream, {}, most);
  map.field("groups").array(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) reply_group_in_full(reply, stream, *group, most);
  map.end();
}

void reply_stream_summary(Reply& reply, const Stream& stream) {
  MapReply map(reply);
  const auto add_end = [&](Bytes name, StreamId id) {
    const std::optional<StreamEntry> entry = stream.entries().find(id);
    if (entry) {
      reply_stream_entry(map.field(name), *entry);
    } else {
      map.field(name).null();
    }
  };
  add_stream_figures(map, stream);
  map.number("groups", stream.groups().size());
  add_end("first-entry", stream.entries().first_id());
  add_end("last-entry", stream.entries().last_id());
  map.end();
}

const Stream& stream_to_describe(Call& call, const Key& key) {
  const Stream* stream = read_stream(call.db, key);
  if (stream == nullptr) refuse(errors::kNoSuchKey);
  return *stream;
}

void xinfo_stream(Call& call) {
  constexpr int64_t kUsualCount = 10;
  const Stream& stream = stream_to_describe(call, call.args.next_key());
  if (call.args.done()) return reply_stream_summary(call.reply, stream);
  if (!call.args.take("full") || !(call.args.done() || (call.args.left() == 2 && call.args.take("count")))) {
    refuse_subcommand_syntax(call);
  }
  const int64_t count = call.args.done() ? kUsualCount : call.args.next_integer();
  reply_stream_in_full(call.reply, stream, count == 0 ? INT64_MAX : count < 0 ? kUsualCount : count);
}

void xinfo_groups(Call& call) {
  const Stream& stream = stream_to_describe(call, call.args.next_key());
  call.reply.array(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) {
    MapReply map(call.reply);
    map.text("name", name);
    map.number("consumers", group->consumers().size());
    map.number("pending", group->pending().size());
    add_group_position(map, stream, group->position);
    map.end();
  }
}

void xinfo_consumers(Call& call) {
  const Key key = call.args.next_key();
  const Bytes group_name = call.args.next();
  const ConsumerGroup* group = stream_to_describe(call, key).find_group(group_name);
  if (group == nullptr) refuse(errors::kNoGroup, group_name, key.name);
  const auto since = [&](Millis moment) { return call.now() - std::min(moment, call.now()); };
  call.reply.array(group->consumers().size());
  for (const auto& [name, consumer] : group->consumers()) {
    MapReply map(call.reply);
    map.text("name", name);
    map.number("pending", consumer.pending.size());
    map.number("idle", since(consumer.seen_at));
    map.number("inactive", consumer.active_at == Consumer::kNeverActive ? -1 : since(consumer.active_at));
    map.end();
  }
}

// clang-format off
constexpr Command kXinfoSubcommands[] = {
    {.name = "consumers", .run = xinfo_consumers, .arity = 4, .flags = kReadOnly, .keys = {key_at(2, kReads)},
     .usage = "key group", .summary = "Lists the consumers of a group."},
    {.name = "groups", .run = xinfo_groups, .arity = 3, .flags = kReadOnly, .keys = {key_at(2, kReads)},
     .usage = "key", .summary = "Lists the consumer groups of a stream."},
    {.name = "stream", .run = xinfo_stream, .arity = -3, .flags = kReadOnly, .keys = {key_at(2, kReads)},
     .usage = "key [FULL [COUNT count]]", .summary = "Describes a stream."},
};

constexpr Command kStreamInfoCommands[] = {
    {.name = "xinfo", .arity = -2, .summary = "Describes streams, their groups and their consumers.",
     .subcommands = kXinfoSubcommands},
};
// clang-format on

}  // namespace

CommandFamily stream_info_commands() { return {"stream", kStreamCategory, kStreamInfoCommands}; }

}  // namespace septet

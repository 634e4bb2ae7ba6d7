// XINFO.

#include "septet/commands/stream_common.h"

namespace septet {
namespace {

template <std::integral Integer>
void reply_xinfo_field(Reply& reply, Bytes name, Integer value) {
  reply.bulk(name);
  reply.integer(static_cast<int64_t>(value));
}

void reply_xinfo_field(Reply& reply, Bytes name, Bytes text) {
  reply.bulk(name);
  reply.bulk(text);
}

void reply_xinfo_field(Reply& reply, Bytes name, StreamId id) {
  reply_xinfo_field(reply, name, StreamIdText(id).view());
}

// Three fields.
void reply_group_position(Reply& reply, const Stream& stream, GroupPosition position) {
  reply_xinfo_field(reply, "last-delivered-id", position.last_id);
  reply.bulk("entries-read");
  position.entries_read != GroupPosition::kUnknown ? reply.integer(position.entries_read) : reply.null();
  reply.bulk("lag");
  const std::optional<int64_t> lag = stream.lag(position);
  lag ? reply.integer(*lag) : reply.null();
}

// Seven fields. The two that Redis has for its radix tree count the chunks, and the nodes of their index.
void reply_stream_figures(Reply& reply, const Stream& stream) {
  reply_xinfo_field(reply, "length", stream.size());
  reply_xinfo_field(reply, "radix-tree-keys", stream.entries().chunks().size());
  reply_xinfo_field(reply, "radix-tree-nodes", 1 + stream.entries().chunks().leaf_count());
  reply_xinfo_field(reply, "last-generated-id", stream.history().last_id);
  reply_xinfo_field(reply, "max-deleted-entry-id", stream.history().max_deleted_id);
  reply_xinfo_field(reply, "entries-added", stream.history().entries_added);
  reply_xinfo_field(reply, "recorded-first-entry-id", stream.entries().first_id());
}

// Two fields: how many are pending, and the first `most` of them.
template <typename Item, typename ReplyItem>
void reply_first_pending(Reply& reply, const IdIndex<Item>& pending, size_t most, const ReplyItem& reply_item) {
  reply_xinfo_field(reply, "pel-count", pending.size());
  reply.bulk("pending");
  reply.array(std::min(most, pending.size()));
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
  reply.map(7);
  reply_xinfo_field(reply, "name", group.name());
  reply_group_position(reply, stream, group.position);
  reply_first_pending(reply, group.pending(), most, [&](const PendingEntry& one) { reply_delivery(reply, one, true); });
  reply.bulk("consumers");
  reply.array(group.consumers().size());
  for (const auto& [name, consumer] : group.consumers()) {
    reply.map(5);
    reply_xinfo_field(reply, "name", name);
    reply_xinfo_field(reply, "seen-time", consumer.seen_at);
    reply_xinfo_field(reply, "active-time", consumer.active_at);
    reply_first_pending(reply, consumer.pending, most, [&](const Consumer::Owned& owned) {
      reply_delivery(reply, *group.pending().find(owned.id), false);
    });
  }
}

void reply_stream_in_full(Reply& reply, const Stream& stream, size_t most) {
  reply.map(9);
  reply_stream_figures(reply, stream);
  reply.bulk("entries");
  reply_stream_range(reply, stream, {}, most);
  reply.bulk("groups");
  reply.array(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) reply_group_in_full(reply, stream, *group, most);
}

void reply_stream_summary(Reply& reply, const Stream& stream) {
  const auto reply_end = [&](Bytes name, StreamId id) {
    reply.bulk(name);
    const std::optional<StreamEntry> entry = stream.entries().find(id);
    entry ? reply_stream_entry(reply, *entry) : reply.null();
  };
  reply.map(10);
  reply_stream_figures(reply, stream);
  reply_xinfo_field(reply, "groups", stream.groups().size());
  reply_end("first-entry", stream.entries().first_id());
  reply_end("last-entry", stream.entries().last_id());
}

const Stream& stream_to_describe(Call& call, const Key& key) {
  const Stream* stream = read_stream(call, key);
  if (stream == nullptr) refuse(errors::kNoSuchKey);
  return *stream;
}

void xinfo_stream(Call& call) {
  constexpr int64_t kUsualCount = 10;
  const Stream& stream = stream_to_describe(call, call.args.next_key());
  if (call.args.done()) return reply_stream_summary(call.reply, stream);
  if (!call.args.take("full") || !(call.args.done() || (call.args.left() == 2 && call.args.take("count")))) {
    refuse(errors::kSubcommandSyntax, call.args.words()[1].text, "XINFO");
  }
  const int64_t count = call.args.done() ? kUsualCount : call.args.next_integer();
  reply_stream_in_full(call.reply, stream, count == 0 ? INT64_MAX : count < 0 ? kUsualCount : count);
}

void xinfo_groups(Call& call) {
  const Stream& stream = stream_to_describe(call, call.args.next_key());
  call.reply.array(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) {
    call.reply.map(6);
    reply_xinfo_field(call.reply, "name", name);
    reply_xinfo_field(call.reply, "consumers", group->consumers().size());
    reply_xinfo_field(call.reply, "pending", group->pending().size());
    reply_group_position(call.reply, stream, group->position);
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
    call.reply.map(4);
    reply_xinfo_field(call.reply, "name", name);
    reply_xinfo_field(call.reply, "pending", consumer.pending.size());
    reply_xinfo_field(call.reply, "idle", since(consumer.seen_at));
    reply_xinfo_field(call.reply, "inactive",
                      consumer.active_at == Consumer::kNeverActive ? -1 : since(consumer.active_at));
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

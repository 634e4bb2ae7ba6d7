// A group's pending entries: listing, acknowledging and claiming them.

#include "septet/commands/stream/consumer_visit.h"
#include "septet/commands/stream/errors.h"
#include "septet/commands/stream/stream_syntax.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/streams.h"

namespace septet {
namespace {

void xack(Call& call) {
  auto stream = call.db.write<Stream>(call.args.next_key());
  ConsumerGroup* group = stream.find_group(call.args.next());
  if (group == nullptr) return call.reply.integer(0);
  const Words ids = call.args.rest();
  check_stream_ids(ids);
  int64_t count = 0;
  for (const Word& id : ids) count += group->acknowledge(to_stream_id(id.text)) ? 1 : 0;
  call.reply.integer(count);
  if (count == 0) return;
  stream.changed_quietly(count);
  call.emit_request();
}

void reply_pending_summary(Reply& reply, const ConsumerGroup& group) {
  reply.array(4);
  reply.integer(static_cast<int64_t>(group.pending().size()));
  if (group.pending().empty()) {
    reply.null();
    reply.null();
    return reply.null_array();
  }
  reply_stream_id(reply, group.pending().front().id);
  reply_stream_id(reply, group.pending().back().id);
  const Reply::Start start = reply.start();
  size_t count = 0;
  for (const auto& [name, consumer] : group.consumers()) {
    if (consumer.pending.empty()) continue;
    reply.array(2);
    reply.bulk(name);
    reply.bulk_integer(static_cast<int64_t>(consumer.pending.size()));
    ++count;
  }
  reply.end_array(start, count);
}

struct PendingQuery {
  Millis min_idle = 0;
  StreamRange range;
  int64_t most = 0;
  std::optional<Bytes> consumer;
};

PendingQuery next_pending_query(Arguments& args) {
  if (args.left() < 3 || args.left() > 6) refuse(errors::kSyntax);
  PendingQuery query;
  if (args.take("idle")) query.min_idle = args.next_integer();
  const Words words = args.next_words(3);
  query.most = to_integer(words[2].text);
  query.range = {to_range_start(words[0].text), to_range_end(words[1].text)};
  if (!args.done()) query.consumer = args.next();
  return query;
}

void reply_pending_entries(Call& call, const ConsumerGroup& group, const PendingQuery& query) {
  const Reply::Start start = call.reply.start();
  int64_t count = 0;
  const auto list = [&](const PendingEntry& entry) {
    if (count >= query.most || entry.id > query.range.last) return false;
    if (entry.idle_time(call.now()) < query.min_idle) return true;
    call.reply.array(4);
    reply_stream_id(call.reply, entry.id);
    call.reply.bulk(entry.owner->name);
    call.reply.integer(entry.idle_time(call.now()));
    call.reply.integer(static_cast<int64_t>(entry.deliveries));
    ++count;
    return true;
  };
  if (!query.consumer) {
    group.pending().walk(query.range.first, list);
  } else if (const Consumer* consumer = group.find_consumer(*query.consumer)) {
    consumer->pending.walk(query.range.first,
                           [&](const Consumer::Owned& owned) { return list(*group.pending().find(owned.id)); });
  }
  call.reply.end_array(start, count);
}

void xpending(Call& call) {
  const Key key = call.args.next_key();
  const Bytes name = call.args.next();
  std::optional<PendingQuery> query;
  if (!call.args.done()) query = next_pending_query(call.args);

  const Stream* stream = read_stream(call.db, key);
  const ConsumerGroup* group = stream != nullptr ? stream->find_group(name) : nullptr;
  if (group == nullptr) refuse(errors::kNoKeyOrGroup, key.name, name);
  if (query) {
    reply_pending_entries(call, *group, *query);
  } else {
    reply_pending_summary(call.reply, *group);
  }
}

ConsumerGroup& group_to_claim_in(StreamWriter& stream, const Key& key, Bytes name) {
  ConsumerGroup* group = stream.find_group(name);
  if (group == nullptr) refuse(errors::kNoKeyOrGroup, key.name, name);
  return *group;
}

struct ClaimOptions {
  Millis delivered_at = 0;
  int64_t deliveries = -1;  // negative to go on counting
  bool is_forced = false;
  bool gives_ids_only = false;
  StreamId last_id;
};

ClaimOptions next_claim_options(Arguments& args, Millis now) {
  ClaimOptions options{.delivered_at = now};
  while (!args.done()) {
    const bool has_value = args.left() >= 2;
    if (args.take("force")) {
      options.is_forced = true;
    } else if (args.take("justid")) {
      options.gives_ids_only = true;
    } else if (has_value && args.take("idle")) {
      options.delivered_at = now - std::max<Millis>(args.next_integer(errors::kXclaimIdle), 0);
    } else if (has_value && args.take("time")) {
      options.delivered_at = args.next_integer(errors::kXclaimTime);
    } else if (has_value && args.take("retrycount")) {
      options.deliveries = args.next_integer(errors::kXclaimRetryCount);
    } else if (has_value && args.take("lastid")) {
      options.last_id = to_stream_id(args.next());
    } else {
      refuse(errors::kXclaimOption, args.peek());
    }
  }
  // The client's clock may be off, which is no reason to refuse.
  if (options.delivered_at < 0 || options.delivered_at > now) options.delivered_at = now;
  return options;
}

void claim_entry(Call& call, ConsumerVisit& visit, const PendingEntry& pending, const ClaimOptions& options) {
  const uint64_t counted = options.gives_ids_only ? pending.deliveries : pending.deliveries_after_another();
  visit.take(pending.id, options.delivered_at, options.deliveries >= 0 ? options.deliveries : counted);
  visit.consumer().active_at = call.now();
}

void reply_claimed(Reply& reply, const std::vector<StreamEntry>& entries, const ClaimOptions& options) {
  reply.array(entries.size());
  for (const StreamEntry& entry : entries) {
    if (options.gives_ids_only) {
      reply_stream_id(reply, entry.id);
    } else {
      reply_stream_entry(reply, entry);
    }
  }
}

void xclaim(Call& call) {
  const Key key = call.args.next_key();
  auto stream = call.db.write<Stream>(key);
  ConsumerGroup& group = group_to_claim_in(stream, key, call.args.next());
  const Bytes consumer = call.args.next();
  const Millis min_idle = call.args.next_integer(errors::kXclaimMinIdle);
  std::vector<StreamId> ids;
  while (const std::optional<StreamId> id = parse_stream_id(call.args.peek())) {
    ids.push_back(*id);
    call.args.next();
  }
  const ClaimOptions options = next_claim_options(call.args, call.now());

  ConsumerVisit visit(call, stream, key.name, group, consumer);
  if (options.last_id > group.position.last_id) visit.move_group({options.last_id, group.position.entries_read});
  std::vector<StreamEntry> claimed;
  for (const StreamId id : ids) {
    const std::optional<StreamEntry> entry = stream->entries().find(id);
    const PendingEntry* pending = group.pending().find(id);
    if (!entry) {
      visit.forget(id);
    } else if (pending != nullptr ? pending->idle_time(call.now()) >= min_idle : options.is_forced) {
      claim_entry(call, visit, pending != nullptr ? *pending : PendingEntry{id, nullptr, 0, 1}, options);
      claimed.push_back(*entry);
    }
  }
  visit.finish();
  stream.changed_quietly(claimed.size());
  reply_claimed(call.reply, claimed, options);
}

void xautoclaim(Call& call) {
  constexpr int64_t kLooksPerClaim = 10;
  const Key key = call.args.next_key();
  const Bytes name = call.args.next();
  const Bytes consumer = call.args.next();
  const Millis min_idle = call.args.next_integer(errors::kXautoclaimMinIdle);
  const StreamId start = to_range_start(call.args.next());
  size_t most = 100;
  ClaimOptions options{.delivered_at = call.now()};
  while (!call.args.done()) {
    if (call.args.take("count")) {
      most = call.args.next_integer_between(1, INT64_MAX / 16, errors::kXautoclaimCount);
    } else if (call.args.take("justid")) {
      options.gives_ids_only = true;
    } else {
      refuse(errors::kSyntax);
    }
  }

  auto stream = call.db.write<Stream>(key);
  ConsumerGroup& group = group_to_claim_in(stream, key, name);
  ConsumerVisit visit(call, stream, key.name, group, consumer);
  std::vector<StreamEntry> claimed;
  std::vector<StreamId> gone;
  StreamId cursor;
  size_t looks = most * kLooksPerClaim;
  // Claiming an entry that is already pending does not move it in the group.
  group.pending().walk(start, [&](const PendingEntry& pending) {
    if (looks-- == 0 || claimed.size() + gone.size() == most) {
      cursor = pending.id;
      return false;
    }
    const std::optional<StreamEntry> entry = stream->entries().find(pending.id);
    if (!entry) {
      gone.push_back(pending.id);
    } else if (pending.idle_time(call.now()) >= min_idle) {
      claim_entry(call, visit, pending, options);
      claimed.push_back(*entry);
    }
    return true;
  });
  for (const StreamId id : gone) visit.forget(id);
  visit.finish();
  stream.changed_quietly(claimed.size());

  call.reply.array(3);
  reply_stream_id(call.reply, cursor);
  reply_claimed(call.reply, claimed, options);
  call.reply.array(gone.size());
  for (const StreamId id : gone) reply_stream_id(call.reply, id);
}

// clang-format off
constexpr Command kStreamPendingCommands[] = {
    {.name = "xack", .run = xack, .arity = -4, .flags = kWrite | kFast, .keys = {key_at(1, kUpdates)},
     .usage = "key group id [id ...]", .summary = "Marks a group's pending entries as done."},
    {.name = "xpending", .run = xpending, .arity = -3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key group [[IDLE min-idle-time] start end count [consumer]]",
     .summary = "Sums up or lists a group's pending entries."},
    {.name = "xclaim", .run = xclaim, .arity = -6, .flags = kWrite | kFast, .keys = {key_at(1, kUpdates)},
     .usage = "key group consumer min-idle-time id [id ...] [IDLE ms] [TIME unix-time-milliseconds] "
              "[RETRYCOUNT count] [FORCE] [JUSTID] [LASTID lastid]",
     .summary = "Gives pending entries to another consumer."},
    {.name = "xautoclaim", .run = xautoclaim, .arity = -6, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)},
     .usage = "key group consumer min-idle-time start [COUNT count] [JUSTID]",
     .summary = "Looks for idle pending entries, and gives them to a consumer."},
};
// clang-format on

}  // namespace

CommandFamily stream_pending_commands() { return {"stream", kStreamCategory, kStreamPendingCommands}; }

}  // namespace septet

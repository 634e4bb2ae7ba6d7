// XREAD and XREADGROUP.

#include "septet/commands/common/deadlines.h"
#include "septet/commands/stream/consumer_visit.h"
#include "septet/commands/stream/errors.h"
#include "septet/commands/stream/stream_syntax.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/streams.h"

namespace septet {
namespace {

struct StreamRead {
  size_t most = SIZE_MAX;          // entries from each stream
  std::optional<Millis> deadline;  // if it may wait
  Words member;                    // the group and the consumer
  bool needs_ack = true;
  Words keys;
  Words ids;
};

StreamRead next_stream_read(Call& call, bool is_group) {
  Arguments& args = call.args;
  StreamRead read;
  while (args.left() < 2 || !args.take("streams")) {
    if (args.take("block")) {
      read.deadline = next_wait_deadline(call);
    } else if (args.take("count")) {
      const int64_t count = args.next_integer();
      read.most = count > 0 ? count : SIZE_MAX;
    } else if (args.take("group")) {
      read.member = args.next_words(2);
      if (!is_group) refuse(errors::kXreadGroupOption, "GROUP");
    } else if (args.take("noack")) {
      if (!is_group) refuse(errors::kXreadGroupOption, "NOACK");
      read.needs_ack = false;
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (args.left() % 2 != 0) refuse(errors::kXreadUnbalanced, call.name(), is_group ? '>' : '$');
  if (is_group && read.member.empty()) refuse(errors::kXreadgroupMissingGroup);
  read.keys = args.next_words(args.left() / 2);
  read.ids = args.rest();
  return read;
}

// Keys with their entries: a map in RESP3, and an array of pairs in RESP2.
class StreamsReply {
 public:
  explicit StreamsReply(Reply& reply) : reply_(reply), start_(reply.start()) {}

  // Its entries follow.
  void add_key(Bytes key) {
    if (!reply_.is_resp3()) reply_.array(2);
    reply_.bulk(key);
    ++count_;
  }
  // False, with no reply, if there was no key.
  bool finish() {
    if (count_ == 0) return false;
    if (reply_.is_resp3()) {
      reply_.end_map(start_, count_);
    } else {
      reply_.end_array(start_, count_);
    }
    return true;
  }

 private:
  Reply& reply_;
  Reply::Start start_;
  size_t count_ = 0;
};

// All that is above `id`, which is not the largest.
StreamRange stream_range_after(StreamId id) { return {id.next().value_or(id)}; }

// The ID that XREAD reads after.
StreamId resolve_read_id(const Stream* stream, Bytes text) {
  if (text == ">") refuse(errors::kXreadGroupId);
  if (text != "$" && text != "+") return to_stream_id(text);
  if (stream == nullptr) return {};
  if (text == "$" || stream->entries().empty()) return stream->history().last_id;
  return stream->entries().last_id().previous().value_or(StreamId());
}

// Waits with the IDs spelled out, so that "$" and "+" keep the meaning that they have now.
bool wait_for_entries(Call& call, const StreamRead& read, Millis deadline) {
  std::vector<Word> request(call.args.words().begin(), call.args.words().end());
  std::vector<StreamIdText> ids;
  ids.reserve(read.ids.size());
  for (size_t i = 0; i < read.ids.size(); ++i) {
    const ValkeyObject* object = call.db.peek(key_of(read.keys[i]));
    ids.emplace_back(resolve_read_id(object != nullptr ? &object->structure<Stream>() : nullptr, read.ids[i].text));
    request[request.size() - read.ids.size() + i] = {ids.back().view()};
  }
  return call.block_as(request, read.keys, Type::kStream, deadline, false);
}

void xread(Call& call) {
  const StreamRead read = next_stream_read(call, false);
  StreamsReply streams(call.reply);
  for (size_t i = 0; i < read.keys.size(); ++i) {
    const Stream* stream = read_stream(call.db, key_of(read.keys[i]));
    const StreamId after = resolve_read_id(stream, read.ids[i].text);
    if (stream == nullptr || stream->entries().last_id() <= after) continue;
    streams.add_key(read.keys[i].text);
    reply_stream_range(call.reply, *stream, stream_range_after(after), read.most);
  }
  if (streams.finish()) return;
  if (!read.deadline || !wait_for_entries(call, read, *read.deadline)) call.reply.null_array();
}

void deliver_new_entries(Call& call, const StreamRead& read, const Stream& stream, GroupPosition position,
                         ConsumerVisit& visit) {
  const Reply::Start start = call.reply.start();
  size_t count = 0;
  stream.entries().walk(stream_range_after(position.last_id), [&](const StreamEntry& entry) {
    reply_stream_entry(call.reply, entry);
    position = stream.advance(position, entry.id);
    if (read.needs_ack) visit.take(entry.id, call.now(), 1);
    return ++count < read.most;
  });
  call.reply.end_array(start, count);
  if (read.needs_ack) visit.consumer().active_at = call.now();
  visit.move_group(position);
}

void deliver_again(Call& call, const StreamRead& read, const Stream& stream, const ConsumerGroup& group, StreamId after,
                   ConsumerVisit& visit) {
  const Reply::Start start = call.reply.start();
  size_t count = 0;
  // Taking an entry that the consumer already owns moves nothing.
  visit.consumer().pending.walk(after, [&](const Consumer::Owned& owned) {
    if (owned.id == after) return true;
    if (const std::optional<StreamEntry> entry = stream.entries().find(owned.id)) {
      reply_stream_entry(call.reply, *entry);
      visit.take(owned.id, call.now(), group.pending().find(owned.id)->deliveries_after_another());
    } else {
      call.reply.array(2);
      reply_stream_id(call.reply, owned.id);
      call.reply.null_array();
    }
    return ++count < read.most;
  });
  call.reply.end_array(start, count);
}

void check_group_read(Call& call, const StreamRead& read) {
  for (size_t i = 0; i < read.keys.size(); ++i) {
    const Stream* stream = read_stream(call.db, key_of(read.keys[i]));
    if (stream == nullptr || stream->find_group(read.member[0].text) == nullptr) {
      refuse(errors::kXreadgroupNoGroup, read.keys[i].text, read.member[0].text);
    }
    const Bytes id = read.ids[i].text;
    if (id == "$" || id == "+") refuse(errors::kXreadgroupMeaninglessId, id);
    if (id != ">") to_stream_id(id);
  }
}

void xreadgroup(Call& call) {
  const StreamRead read = next_stream_read(call, true);
  check_group_read(call, read);
  StreamsReply streams(call.reply);
  for (size_t i = 0; i < read.keys.size(); ++i) {
    const Bytes key = read.keys[i].text;
    auto stream = call.db.write<Stream>(key_of(read.keys[i]));
    ConsumerGroup& group = *stream.find_group(read.member[0].text);
    ConsumerVisit visit(call, stream, key, group, read.member[1].text);
    if (read.ids[i].text != ">") {
      streams.add_key(key);
      deliver_again(call, read, *stream, group, to_stream_id(read.ids[i].text), visit);
    } else if (stream->entries().last_id() > group.position.last_id) {
      streams.add_key(key);
      deliver_new_entries(call, read, *stream, group.position, visit);
    }
    visit.finish();
  }
  if (streams.finish()) return;
  if (!read.deadline || !call.block_as(call.args.words(), read.keys, Type::kStream, *read.deadline, true)) {
    call.reply.null_array();
  }
}

template <uint16_t kUse>
void find_stream_read_keys(Words words, KeyVisitor visit) {
  for (size_t index = 1; index < words.size(); ++index) {
    const Bytes word = words[index].text;
    if (is_word(word, "streams")) {
      const size_t left = words.size() - index - 1;
      for (size_t key = 0; left % 2 == 0 && key < left / 2; ++key) visit(index + 1 + key, kUse);
      return;
    }
    if (is_word(word, "group")) index += 2;
    if (is_word(word, "block") || is_word(word, "count")) ++index;
  }
}

// clang-format off
constexpr Command kStreamReadCommands[] = {
    {.name = "xread", .run = xread, .arity = -4, .flags = kReadOnly | kBlocking | kMovableKeys,
     .find_keys = find_stream_read_keys<kReads>,
     .usage = "[COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]",
     .summary = "Returns the entries after given IDs in streams, or waits for some."},
    {.name = "xreadgroup", .run = xreadgroup, .arity = -7, .flags = kWrite | kBlocking | kMovableKeys,
     // It changes the value, so it waits for a snapshot. As in Redis, it takes only the right to read.
     .find_keys = find_stream_read_keys<kKeyRW | kKeyAccess>,
     .usage = "GROUP group consumer [COUNT count] [BLOCK milliseconds] [NOACK] STREAMS key [key ...] id [id ...]",
     .summary = "Delivers new or pending entries to a consumer in a group, or waits for some."},
};
// clang-format on

}  // namespace

CommandFamily stream_read_commands() { return {"stream", kStreamCategory, kStreamReadCommands}; }

}  // namespace septet

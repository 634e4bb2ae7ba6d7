#include "septet/commands/stream_common.h"

namespace septet {

std::optional<StreamId> parse_stream_id(Bytes text, uint64_t missing_sequence) {
  const size_t dash = text.find('-');
  const std::optional<uint64_t> millis = parse_unsigned(text.substr(0, dash));
  const std::optional<uint64_t> sequence =
      dash == Bytes::npos ? missing_sequence : parse_unsigned(text.substr(dash + 1));
  if (!millis || !sequence) return std::nullopt;
  return StreamId{*millis, *sequence};
}

StreamId to_stream_id(Bytes text, uint64_t missing_sequence) {
  const std::optional<StreamId> id = parse_stream_id(text, missing_sequence);
  if (!id) refuse(errors::kInvalidStreamId);
  return *id;
}

StreamId to_stream_bound(Bytes text, uint64_t missing_sequence) {
  if (text == "-") return {};
  return text == "+" ? StreamId::max() : to_stream_id(text, missing_sequence);
}

StreamId to_range_start(Bytes text) {
  if (!text.starts_with('(')) return to_stream_bound(text);
  const std::optional<StreamId> id = to_stream_id(text.substr(1)).next();
  if (!id) refuse(errors::kInvalidStartId);
  return *id;
}

StreamId to_range_end(Bytes text) {
  if (!text.starts_with('(')) return to_stream_bound(text, UINT64_MAX);
  const std::optional<StreamId> id = to_stream_id(text.substr(1), UINT64_MAX).previous();
  if (!id) refuse(errors::kInvalidEndId);
  return *id;
}

void check_stream_ids(Words words) {
  for (const Word& word : words) to_stream_id(word.text);
}

const Stream* read_stream(Call& call, const Key& key) {
  const ValkeyObject* object = call.db.find(key);
  if (object == nullptr) return nullptr;
  if (object->type() != Type::kStream) refuse(errors::kWrongType);
  return &object->structure<Stream>();
}

ConsumerVisit::ConsumerVisit(Call& call, StreamWriter& stream, Bytes key, ConsumerGroup& group, Bytes consumer)
    : call_(call),
      stream_(stream),
      key_(key),
      group_(group),
      consumer_(group.find_consumer(consumer)),
      taken_(call.effect_words()) {
  if (consumer_ == nullptr) {
    consumer_ = &group.add_consumer(consumer, call.now());
    stream.changed("xgroup-createconsumer");
    call.emit("XGROUP", "CREATECONSUMER", key, group.name(), consumer);
  }
  consumer_->seen_at = call.now();
}

void ConsumerVisit::take(StreamId id, Millis delivered_at, uint64_t deliveries) {
  group_.set_pending({id, consumer_, delivered_at, deliveries});
  if (call_.effects == nullptr) return;
  if (delivered_at != taken_at_ || deliveries != taken_deliveries_) emit_taken();
  taken_at_ = delivered_at;
  taken_deliveries_ = deliveries;
  taken_.add(StreamIdText(id).view());
}

void ConsumerVisit::forget(StreamId id) {
  if (!group_.acknowledge(id)) return;
  stream_.changed_quietly();
  call_.emit("XACK", key_, group_.name(), StreamIdText(id).view());
}

void ConsumerVisit::move_group(GroupPosition position) {
  group_.position = position;
  stream_.changed_quietly();
  if (call_.effects == nullptr) return;
  emit_taken();
  call_.emit("XGROUP", "SETID", key_, group_.name(), StreamIdText(position.last_id).view(), "ENTRIESREAD",
             position.entries_read);
}

void ConsumerVisit::emit_taken() {
  if (taken_.size() == 0) return;
  call_.emit("XCLAIM", key_, group_.name(), consumer_->name, 0, taken_, "TIME", taken_at_, "RETRYCOUNT",
             taken_deliveries_, "FORCE", "JUSTID");
  taken_ = call_.effect_words();
}

void reply_stream_entry(Reply& reply, const StreamEntry& entry) {
  reply.array(2);
  reply_stream_id(reply, entry.id);
  reply.array(2 * entry.field_count());
  entry.for_each([&](Bytes name, Bytes value) {
    reply.bulk(name);
    reply.bulk(value);
  });
}

void reply_stream_range(Reply& reply, const Stream& stream, StreamRange range, size_t most, StreamOrder order) {
  const Reply::Start start = reply.start();
  size_t count = 0;
  const auto visit = [&](const StreamEntry& entry) {
    reply_stream_entry(reply, entry);
    return ++count < most;
  };
  order == StreamOrder::kOldestFirst ? stream.entries().walk(range, visit) : stream.entries().walk_back(range, visit);
  reply.end_array(start, count);
}

}  // namespace septet

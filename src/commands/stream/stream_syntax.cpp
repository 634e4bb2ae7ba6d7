#include "septet/commands/stream/stream_syntax.h"

#include "septet/commands/stream/errors.h"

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
  if (order == StreamOrder::kOldestFirst) {
    stream.entries().walk(range, visit);
  } else {
    stream.entries().walk_back(range, visit);
  }
  reply.end_array(start, count);
}

}  // namespace septet

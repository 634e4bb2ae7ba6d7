#include "septet/persistence/rdb/rdb_stream_writer.h"

#include "septet/persistence/rdb/listpack.h"
#include "septet/persistence/rdb/rdb_stream_format.h"

namespace septet {
namespace {

void write_stream_id(RdbWriter& out, StreamId id) {
  out.length(id.millis);
  out.length(id.sequence);
}

void write_raw_stream_id(RdbWriter& out, StreamId id) {
  out.fixed(__builtin_bswap64(id.millis));
  out.fixed(__builtin_bswap64(id.sequence));
}

void write_stream_node(RdbWriter& out, const StreamChunk& chunk) {
  StreamChunk::Cursor cursor(chunk);
  const StreamEntry first = *cursor.next();
  ListpackBuilder node(out.scratch());
  node.integer(static_cast<int64_t>(chunk.size()));
  node.integer(0);
  node.integer(static_cast<int64_t>(first.field_count()));
  first.for_each([&](Bytes name, Bytes /*value*/) { node.string(name); });
  node.integer(0);
  for (const StreamEntry* entry = &first; entry != nullptr; entry = cursor.next()) {
    const bool shares_names = entry == &first || (entry->names != nullptr && first.names != nullptr);
    const auto fields = static_cast<int64_t>(entry->field_count());
    node.integer(shares_names ? int64_t{rdb::kSharedNames} : 0);
    node.integer(static_cast<int64_t>(entry->id.millis - first.id.millis));
    node.integer(static_cast<int64_t>(entry->id.sequence - first.id.sequence));
    if (!shares_names) node.integer(fields);
    entry->for_each([&](Bytes name, Bytes value) {
      if (!shares_names) node.string(name);
      node.string(value);
    });
    node.integer(rdb::stream_entry_items(fields, shares_names));
  }
  out.length(sizeof(StreamId));
  write_raw_stream_id(out, first.id);
  out.packed(node.finish());
}

void write_stream_history(RdbWriter& out, size_t size, StreamId first_id, const StreamHistory& history) {
  out.length(size);
  write_stream_id(out, history.last_id);
  write_stream_id(out, first_id);
  write_stream_id(out, history.max_deleted_id);
  out.length(history.entries_added);
}

void write_group_head(RdbWriter& out, Bytes name, GroupPosition position, size_t pending_count) {
  out.string(name);
  write_stream_id(out, position.last_id);
  out.length(position.entries_read);
  out.length(pending_count);
}

void write_pending_entry(RdbWriter& out, const PendingEntry& entry) {
  write_raw_stream_id(out, entry.id);
  out.fixed(entry.delivered_at);
  out.length(entry.deliveries);
}

void write_consumer_head(RdbWriter& out, Bytes name, Millis seen_at, size_t pending_count) {
  out.string(name);
  out.fixed(seen_at);
  out.length(pending_count);
}

}  // namespace

void write_rdb_stream(RdbWriter& out, const Stream& stream) {
  out.length(stream.entries().chunks().size());
  stream.entries().chunks().for_each([&](const StreamChunk& chunk) { write_stream_node(out, chunk); });
  write_stream_history(out, stream.size(), stream.entries().first_id(), stream.history());
  out.length(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) {
    write_group_head(out, name, group->position, group->pending().size());
    group->pending().for_each([&](const PendingEntry& entry) { write_pending_entry(out, entry); });
    out.length(group->consumers().size());
    for (const auto& [consumer_name, consumer] : group->consumers()) {
      write_consumer_head(out, consumer_name, consumer.seen_at, consumer.pending.size());
      consumer.pending.for_each([&](const Consumer::Owned& owned) { write_raw_stream_id(out, owned.id); });
    }
  }
}

RdbStreamWriter::RdbStreamWriter(RdbWriter& out, FrozenStream& stream) : stream_(&stream) {
  out.length(stream.chunk_count());
}

bool RdbStreamWriter::step(RdbWriter& out) {
  if (part_ != Part::kChunks) {
    step_through_group(out, stream_->groups().front());
  } else if (!stream_->read_chunk([&](const StreamChunk& chunk) { write_stream_node(out, chunk); })) {
    write_stream_history(out, stream_->size(), stream_->first_id(), stream_->history());
    out.length(stream_->groups().size());
    part_ = Part::kGroup;
  }
  return part_ == Part::kGroup && stream_->groups().empty();
}

// A name may be written after its step, so what holds it is removed only in a later one.
void RdbStreamWriter::step_through_group(RdbWriter& out, FrozenStream::Group& group) {
  if (part_ == Part::kGroup) {
    write_group_head(out, group.name, group.position, group.pending.size());
    part_ = Part::kPending;
  } else if (part_ == Part::kPending) {
    if (group.pending.read_leaf([&](const PendingEntry& entry) { write_pending_entry(out, entry); })) return;
    out.length(group.consumers.size());
    part_ = Part::kConsumer;
  } else if (group.consumers.empty()) {
    stream_->groups().pop_front();
    part_ = Part::kGroup;
  } else if (FrozenStream::Member& consumer = group.consumers.front(); part_ == Part::kConsumer) {
    write_consumer_head(out, consumer.name, consumer.seen_at, consumer.pending.size());
    part_ = Part::kOwned;
  } else if (!consumer.pending.read_leaf([&](const Consumer::Owned& owned) { write_raw_stream_id(out, owned.id); })) {
    group.consumers.pop_front();
    part_ = Part::kConsumer;
  }
}

}  // namespace septet

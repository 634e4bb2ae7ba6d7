#include "septet/persistence/rdb_stream_writer.h"

#include "septet/persistence/listpack.h"
#include "septet/persistence/rdb_stream_format.h"

namespace septet {
namespace {

constexpr size_t kPendingPerStep = 256;

void write_stream_id(RdbWriter& out, StreamId id) {
  out.length(id.millis);
  out.length(id.sequence);
}

void write_raw_stream_id(RdbWriter& out, StreamId id) {
  out.fixed(__builtin_bswap64(id.millis));
  out.fixed(__builtin_bswap64(id.sequence));
}

}  // namespace

// True once all are written.
template <typename Item, typename Write>
bool RdbStreamWriter::write_some(const IdIndex<Item>& items, size_t most, const Write& write) {
  bool is_done = true;
  items.walk(std::exchange(next_, {}), [&](const Item& item) {
    is_done = most-- > 0;
    if (is_done) {
      write(item);
    } else {
      next_ = item.id;
    }
    return is_done;
  });
  return is_done;
}

bool RdbStreamWriter::step(RdbWriter& out) {
  const IdIndex<StreamChunk>& chunks = stream_.entries().chunks();
  if (part_ == Part::kStart) {
    out.length(chunks.size());
    part_ = Part::kChunks;
  }
  if (part_ != Part::kChunks) {
    step_through_group(out, *group_->second);
  } else if (write_some(chunks, 1, [&](const StreamChunk& chunk) { write_chunk(out, chunk); })) {
    write_history(out);
    out.length(stream_.groups().size());
    part_ = Part::kGroup;
  }
  return part_ == Part::kGroup && group_ == stream_.groups().end();
}

void RdbStreamWriter::write_chunk(RdbWriter& out, const StreamChunk& chunk) {
  StreamChunk::Cursor cursor(chunk);
  const StreamEntry first = *cursor.next();
  ListpackBuilder node(node_);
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
  out.string(node.finish());
}

void RdbStreamWriter::write_history(RdbWriter& out) const {
  out.length(stream_.size());
  write_stream_id(out, stream_.history().last_id);
  write_stream_id(out, stream_.entries().first_id());
  write_stream_id(out, stream_.history().max_deleted_id);
  out.length(stream_.history().entries_added);
}

void RdbStreamWriter::step_through_group(RdbWriter& out, const ConsumerGroup& group) {
  const auto write_pending = [&](const PendingEntry& entry) {
    write_raw_stream_id(out, entry.id);
    out.fixed(entry.delivered_at);
    out.length(entry.deliveries);
  };
  const auto write_owned = [&](const Consumer::Owned& owned) { write_raw_stream_id(out, owned.id); };
  if (part_ == Part::kGroup) {
    out.string(group.name());
    write_stream_id(out, group.position.last_id);
    out.length(group.position.entries_read);
    out.length(group.pending().size());
    part_ = Part::kPending;
  } else if (part_ == Part::kPending) {
    if (!write_some(group.pending(), kPendingPerStep, write_pending)) return;
    out.length(group.consumers().size());
    consumer_ = group.consumers().begin();
    part_ = Part::kConsumer;
  } else if (part_ == Part::kOwned) {
    if (!write_some(consumer_->second.pending, kPendingPerStep, write_owned)) return;
    ++consumer_;
    part_ = Part::kConsumer;
  } else if (consumer_ != group.consumers().end()) {
    out.string(consumer_->first);
    out.fixed(consumer_->second.seen_at);
    out.length(consumer_->second.pending.size());
    part_ = Part::kOwned;
  } else {
    ++group_;
    part_ = Part::kGroup;
  }
}

}  // namespace septet

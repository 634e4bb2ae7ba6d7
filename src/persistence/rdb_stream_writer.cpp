#include "septet/persistence/rdb_stream_writer.h"

#include "septet/persistence/rdb_stream_format.h"
#include "septet/values/packed_integer.h"

namespace septet {
namespace {

constexpr size_t kPendingPerStep = 256;

// Builds Redis's listpack: see packed_entries.cpp.
class ListpackBuilder {
 public:
  explicit ListpackBuilder(Buffer& storage) : bytes_(storage) {
    bytes_.clear();
    bytes_.set_end(bytes_.make_room(kHeaderSize) + kHeaderSize);
  }

  void integer(int64_t value) {
    const auto bits = static_cast<uint64_t>(value);
    if (bits < 0x80) return item(bits, 1, {});
    if (value >= -4096 && value < 4096) return item((0xc0 | (bits >> 8 & 0x1f)) | (bits & 0xff) << 8, 2, {});
    const size_t needed = packed_integer::size(value);
    const size_t size = needed > 4 ? 8 : needed;
    item(size == 8 ? 0xf4 : 0xf1 + size - 2, 1, {reinterpret_cast<const char*>(&bits), size});
  }

  void string(Bytes text) {
    const uint64_t size = text.size();
    if (const std::optional<int64_t> number = parse_integer(text)) return integer(*number);
    if (size < 64) return item(0x80 | size, 1, text);
    if (size < 4096) return item((0xe0 | size >> 8) | (size & 0xff) << 8, 2, text);
    item(0xf0 | size << 8, 5, text);
  }

  Bytes finish() {
    bytes_.append("\xff");
    store(bytes_.data(), static_cast<uint32_t>(bytes_.size()));
    store(bytes_.data() + 4, static_cast<uint16_t>(std::min<size_t>(count_, UINT16_MAX)));
    return bytes_.view();
  }

 private:
  static constexpr size_t kHeaderSize = 6;

  // The head's first byte is its lowest.
  void item(uint64_t head, size_t head_size, Bytes content) {
    const size_t size = head_size + content.size();
    char* out = bytes_.make_room(2 * sizeof(head) + content.size());
    store(out, head);
    out = copy_bytes(out + head_size, content);
    const size_t width = size < 128 ? 1 : (std::bit_width(size + 1) + 6) / 7;
    for (size_t i = 0; i < width; ++i) {
      *out++ = static_cast<char>((size >> 7 * (width - 1 - i) & 0x7f) | (i > 0 ? 0x80 : 0));
    }
    bytes_.set_end(out);
    ++count_;
  }

  Buffer& bytes_;
  size_t count_ = 0;
};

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

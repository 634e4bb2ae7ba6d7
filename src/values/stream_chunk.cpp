#include "septet/values/stream_chunk.h"

#include <algorithm>
#include <bit>

#include "septet/memory/allocator.h"

namespace septet {
namespace {

constexpr size_t varint_size(uint64_t value) { return (std::bit_width(value | 1) + 6) / 7; }

char* write_varint(char* out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out = static_cast<char>(value);
  return out + 1;
}

size_t stream_name_size(Bytes name) { return varint_size(name.size()) + name.size(); }

char* write_stream_name(char* out, Bytes name) { return copy_bytes(write_varint(out, name.size()), name); }

// Odd for a number, which is then the whole value.
uint64_t stream_value_head(Bytes value) {
  const int64_t number = parse_integer(value).value_or(-1);
  return number >= 0 ? static_cast<uint64_t>(number) << 1 | 1 : value.size() << 1;
}

size_t stream_names_size(StreamFields fields) {
  size_t size = varint_size(fields.size() / 2);
  for (size_t i = 0; i < fields.size(); i += 2) size += stream_name_size(fields[i]);
  return size;
}

size_t stream_values_size(StreamFields fields) {
  size_t size = 0;
  for (size_t i = 1; i < fields.size(); i += 2) {
    const uint64_t head = stream_value_head(fields[i]);
    size += varint_size(head) + ((head & 1) != 0 ? 0 : fields[i].size());
  }
  return size;
}

void write_stream_body(char* out, StreamFields fields, bool has_own_names) {
  if (has_own_names) out = write_varint(out, fields.size() / 2);
  for (size_t i = 0; i < fields.size(); i += 2) {
    if (has_own_names) out = write_stream_name(out, fields[i]);
    const uint64_t head = stream_value_head(fields[i + 1]);
    out = write_varint(out, head);
    if ((head & 1) == 0) out = copy_bytes(out, fields[i + 1]);
  }
}

}  // namespace

// All of an entry that precedes its body.
class StreamChunk::Header {
 public:
  Header(StreamId from, StreamId to, size_t body_size, bool has_own_names) {
    const bool is_later = to.millis != from.millis;
    const uint64_t sequence = is_later ? to.sequence : to.sequence - from.sequence;
    const bool has_sequence = sequence != (is_later ? 0 : 1);
    uint64_t head = body_size << kFlagBits;
    if (has_own_names) head |= kOwnNames;
    if (is_later) head |= kLaterMillis;
    if (has_sequence) head |= kHasSequence;
    char* out = write_varint(bytes_.data(), head);
    if (is_later) out = write_varint(out, to.millis - from.millis);
    if (has_sequence) out = write_varint(out, sequence);
    size_ = out - bytes_.data();
  }

  Bytes view() const { return {bytes_.data(), size_}; }

 private:
  std::array<char, 3 * varint_size(UINT64_MAX)> bytes_;
  size_t size_;
};

StreamChunk::StreamChunk(StreamId first, StreamFields fields, size_t room)
    : id(first.previous().value_or(first)), before_(id) {
  const size_t values_size = stream_values_size(fields);
  const size_t needed = stream_names_size(fields) + Header(id, first, values_size, false).view().size() + values_size;
  reallocate(std::max(needed, room));
  char* out = write_varint(data_, fields.size() / 2);
  for (size_t i = 0; i < fields.size(); i += 2) out = write_stream_name(out, fields[i]);
  names_end_ = begin_ = end_ = out - data_;
  try_append(first, fields, SIZE_MAX);
}

StreamChunk StreamChunk::clone() const {
  StreamChunk copy = *this;
  copy.data_ = static_cast<char*>(std::memcpy(memory::allocate(capacity_), data_, end_));
  return copy;
}

void StreamChunk::release() { memory::release(data_, capacity_); }

bool StreamChunk::shares_names(StreamFields fields) const {
  const char* in = data_;
  if (read_varint(in) != fields.size() / 2) return false;
  for (size_t i = 0; i < fields.size(); i += 2) {
    const size_t size = read_varint(in);
    if (!same_bytes({in, size}, fields[i])) return false;
    in += size;
  }
  return true;
}

bool StreamChunk::try_append(StreamId next, StreamFields fields, size_t most_bytes) {
  const bool has_own_names = !shares_names(fields);
  const size_t body_size = stream_values_size(fields) + (has_own_names ? stream_names_size(fields) : 0);
  const Header header(id, next, body_size, has_own_names);
  const size_t size = end_ + header.view().size() + body_size;
  if (size > most_bytes) return false;
  if (size > capacity_) reallocate(std::min(size + size / 4, most_bytes));
  write_stream_body(copy_bytes(data_ + end_, header.view()), fields, has_own_names);
  end_ = size;
  id = next;
  ++count_;
  ++appended_;
  return true;
}

bool StreamChunk::erase(StreamId target) {
  Cursor cursor(*this);
  StreamId previous = before_;
  const char* start = data_ + begin_;
  const StreamEntry* entry = cursor.next();
  for (; entry != nullptr && entry->id < target; entry = cursor.next()) {
    previous = entry->id;
    start = entry->end;
  }
  if (entry == nullptr || entry->id != target) return false;
  --count_;

  char* out = const_cast<char*>(start);
  if (start == data_ + begin_) {
    before_ = target;
    begin_ = entry->end - data_;
  } else if (const StreamEntry* after = cursor.next()) {
    // Two steps joined into one never take more than both did, with the first one's head.
    const Header header(previous, after->id, after->end - after->body, after->names == nullptr);
    const size_t rest = data_ + end_ - after->body;
    out = copy_bytes(out, header.view());
    std::memmove(out, after->body, rest);
    end_ = out + rest - data_;
  } else {
    id = previous;
    end_ = out - data_;
  }
  shrink_if_sparse();
  return true;
}

size_t StreamChunk::erase_front(size_t most, StreamId bound) {
  Cursor cursor(*this);
  size_t erased = 0;
  for (; erased < most; ++erased) {
    const StreamEntry* entry = cursor.next();
    if (entry->id >= bound) break;
    before_ = entry->id;
    begin_ = entry->end - data_;
  }
  count_ -= erased;
  // No shrinking for less: a capped stream passes through here on every append.
  if (capacity_ > memory::kLargestSlot) shrink_if_sparse();
  return erased;
}

void StreamChunk::shrink_if_sparse() {
  if (names_end_ + end_ - begin_ < capacity_ / 2) shrink_to_fit();
}

void StreamChunk::shrink_to_fit() {
  if (begin_ != names_end_) {
    std::memmove(data_ + names_end_, data_ + begin_, end_ - begin_);
    end_ -= begin_ - names_end_;
    begin_ = names_end_;
  }
  reallocate(end_);
}

void StreamChunk::compact() { data_ = static_cast<char*>(memory::compact(data_, capacity_)); }

void StreamChunk::reallocate(size_t size) {
  const size_t capacity = memory::usable_size(size);
  data_ = static_cast<char*>(memory::reallocate(data_, capacity_, capacity, end_));
  capacity_ = capacity;
}

}  // namespace septet

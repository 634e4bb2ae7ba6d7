#pragma once

#include <span>

#include "septet/values/stream_id.h"

namespace septet {

// Field names taking turns with their values.
using StreamFields = std::span<const Bytes>;

// Seven bits to a byte, lowest first.
inline uint64_t read_varint(const char*& in) {
  uint64_t value = static_cast<uint8_t>(*in++);
  if (value < 0x80) return value;
  value &= 0x7f;
  for (int shift = 7;; shift += 7) {
    const auto byte = static_cast<uint8_t>(*in++);
    value |= static_cast<uint64_t>(byte & 0x7f) << shift;
    if (byte < 0x80) return value;
  }
}

// One entry, inside its chunk. It lasts until the stream's entries change.
struct StreamEntry {
  size_t field_count() const {
    const char* in = names != nullptr ? names : body;
    return read_varint(in);
  }

  // Calls visit(Bytes name, Bytes value) for each field. The value lasts only for that call.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    const char* in = body;
    const char* shared = names;
    const char*& name_in = names != nullptr ? shared : in;
    std::array<char, kMaxIntegerChars> digits;
    for (size_t left = read_varint(name_in); left > 0; --left) {
      const size_t name_size = read_varint(name_in);
      const Bytes name(name_in, name_size);
      name_in += name_size;
      const uint64_t head = read_varint(in);
      if ((head & 1) != 0) {
        visit(name, Bytes(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), head >> 1).ptr));
      } else {
        visit(name, Bytes(in, head >> 1));
        in += head >> 1;
      }
    }
  }

  StreamId id;
  const char* names;  // the chunk's, or null if the entry has its own
  const char* body;
  const char* end;
};

// A run of entries in one allocation. Every number is a varint:
//
//   | count | length, name ... | gap left by trimming | entry ... |      the names of its first entry
//
//   entry:  | body size << 3, own names:1, step:2 | 0 to 2 numbers | body |
//   body:   | value ... |   or with its own names   | count | length, name, value ... |
//   value:  | length << 1 | bytes |   or   | number << 1, 1 |
//
// An ID is a step from the one before it, and the usual steps take no byte or one. So entries are read
// forwards only. This is a plain handle: its owner calls release().
class StreamChunk {
 public:
  // An entry may hold 1 GiB, as in Redis. That keeps offsets within 32 bits.
  static bool can_hold(StreamFields fields) {
    size_t size = 0;
    for (const Bytes text : fields) size += 1 + text.size();
    return size <= kGiB;
  }

  // Reads entries in order.
  class Cursor {
   public:
    explicit Cursor(const StreamChunk& chunk)
        : entry_{chunk.before_, nullptr, nullptr, chunk.data_ + chunk.begin_},
          names_(chunk.data_),
          end_(chunk.data_ + chunk.end_) {}

    // Null after the last.
    const StreamEntry* next() {
      const char* in = entry_.end;
      if (in == end_) return nullptr;
      const uint64_t head = read_varint(in);
      StreamId& at = entry_.id;
      if ((head & kLaterMillis) == 0) {
        at.sequence += (head & kHasSequence) != 0 ? read_varint(in) : 1;
      } else {
        at.millis += read_varint(in);
        at.sequence = (head & kHasSequence) != 0 ? read_varint(in) : 0;
      }
      entry_.names = (head & kOwnNames) != 0 ? nullptr : names_;
      entry_.body = in;
      entry_.end = in + (head >> kFlagBits);
      return &entry_;
    }

   private:
    StreamEntry entry_;
    const char* names_;
    const char* end_;
  };

  // Starts with one entry, whose ID is above 0-0, and with at least `room` bytes.
  StreamChunk(StreamId first, StreamFields fields, size_t room);
  StreamChunk clone() const;
  void release();

  size_t size() const { return count_; }
  // Counts erased entries too, so that a stream which is trimmed as it grows still moves on to new chunks.
  size_t appended() const { return appended_; }
  size_t used() const { return end_; }
  size_t capacity() const { return capacity_; }
  StreamId first_id() const { return Cursor(*this).next()->id; }

  // False, with no change, if the chunk would pass `most_bytes`. `next` is above `id`.
  bool try_append(StreamId next, StreamFields fields, size_t most_bytes);
  // False if there is no such entry. The chunk has more than one.
  bool erase(StreamId target);
  // Erases at most `most` entries before `bound`, and returns how many. The caller leaves at least one.
  size_t erase_front(size_t most, StreamId bound);

  void shrink_to_fit();
  void compact();

  // Aborts unless the entries fill their range exactly, rise, and agree with the count and `id`.
  [[gnu::cold]] void check_invariants() const;

  StreamId id;  // of the last entry

 private:
  enum Flag : uint64_t { kHasSequence = 1, kLaterMillis = 2, kOwnNames = 4 };
  static constexpr int kFlagBits = 3;
  class Header;

  bool shares_names(StreamFields fields) const;
  void reallocate(size_t size);
  void shrink_if_sparse();

  StreamId before_;  // what the first entry steps from
  char* data_ = nullptr;
  uint32_t capacity_ = 0;
  uint32_t names_end_ = 0;
  uint32_t begin_ = 0;
  uint32_t end_ = 0;
  uint32_t count_ = 0;
  uint32_t appended_ = 0;
};

static_assert(sizeof(StreamChunk) == 64);

}  // namespace septet

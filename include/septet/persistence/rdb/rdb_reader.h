#pragma once

#include "septet/memory/buffer.h"
#include "septet/memory/shared_bytes.h"
#include "septet/persistence/rdb/rdb_format.h"

namespace septet {

class File;

// Reads RDB's lengths, strings and numbers, and throws rdb::FormatError at any that is malformed or cut
// short. It checks a length against the input before it allocates for it. A view that it returns lasts
// until the next read.
class RdbReader {
 public:
  // A string's first bytes: what follows is `size` plain bytes, unless `is_encoded`.
  struct StringHead {
    uint64_t size;
    bool is_encoded;
  };

  // The bytes, or the file, outlive the reader.
  explicit RdbReader(Bytes bytes);
  explicit RdbReader(File& file);

  uint64_t offset() const { return window_offset_ + (next_ - window_); }
  uint64_t size() const { return size_; }
  uint64_t left() const { return size_ - offset(); }
  // Of all that has been read.
  uint64_t checksum();

  Bytes take(size_t count) {
    if (static_cast<size_t>(end_ - next_) < count) refill(count);
    return {std::exchange(next_, next_ + count), count};
  }
  template <typename Number>
  Number fixed() {
    return load<Number>(take(sizeof(Number)).data());
  }
  uint8_t byte() { return fixed<uint8_t>(); }
  uint64_t length() { return finish_length(byte()); }

  Bytes string() { return finish_string(string_head()); }
  // For a string that must outlast the next read.
  Bytes string(Buffer& storage) {
    storage.clear();
    storage.append(string());
    return storage.view();
  }
  // The two halves of string(), for a caller that would take a long one in pieces.
  StringHead string_head() {
    const uint8_t first = byte();
    return first >= rdb::kInteger8 ? StringHead{first, true} : StringHead{finish_length(first), false};
  }
  Bytes finish_string(StringHead head) { return head.is_encoded ? decode_string(head.size) : take(head.size); }

  // Throws unless this many bytes are left.
  void expect(uint64_t count) const;

 private:
  uint64_t finish_length(uint8_t first) {
    if (first < rdb::kLength14) return first;
    return first < rdb::kLength32 ? (first - rdb::kLength14) << 8 | byte() : finish_long_length(first);
  }
  uint64_t finish_long_length(uint8_t first);
  Bytes decode_string(uint8_t encoding);
  Bytes decompress();
  void refill(size_t count);

  File* file_ = nullptr;
  uint64_t size_;
  Buffer storage_;
  const char* window_ = nullptr;  // the part of the input that is in memory
  const char* next_ = nullptr;
  const char* end_ = nullptr;
  uint64_t window_offset_ = 0;
  uint64_t checksum_ = 0;  // of all before the window
  Buffer decoded_;
  SharedBytes long_decoded_;  // a string takes it over without a copy
};

}  // namespace septet

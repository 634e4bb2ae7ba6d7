#pragma once

#include "septet/memory/buffer.h"
#include "septet/persistence/rdb_format.h"

namespace septet {

// Appends RDB's lengths, strings and numbers to a buffer.
class RdbWriter {
 public:
  explicit RdbWriter(bool compresses) : compresses_(compresses) {}

  Buffer& buffer() { return buffer_; }
  const Buffer& buffer() const { return buffer_; }

  void header(int version);
  // The code of a library.
  void function(Bytes code) {
    byte(rdb::kFunction);
    string(code);
  }

  void byte(uint8_t value) { fixed(value); }
  void length(uint64_t value) { buffer_.set_end(put_length(buffer_.make_room(kLongestLength), value)); }
  // Little-endian, as it is in memory.
  template <typename Number>
  void fixed(Number value) {
    char* out = buffer_.make_room(sizeof(value));
    store(out, value);
    buffer_.set_end(out + sizeof(value));
  }

  // As an integer or compressed, where that is shorter.
  void string(Bytes text) {
    if (text.size() <= kLongestInteger ? try_integer(text) : wants_to_compress(text) && try_compressed(text)) return;
    plain_string(text);
  }
  void plain_string(Bytes text) {
    buffer_.set_end(copy_bytes(put_length(buffer_.make_room(kLongestLength + text.size()), text.size()), text));
  }

 private:
  static constexpr size_t kLongestLength = 9;
  static constexpr size_t kLongestInteger = 11;
  static constexpr size_t kShortestCompressed = 32;

  static char* put_length(char* out, uint64_t value) {
    if (value >= 1 << 14) return put_long_length(out, value);
    if (value >= 1 << 6) *out++ = static_cast<char>(rdb::kLength14 | value >> 8);
    *out++ = static_cast<char>(value);
    return out;
  }
  static char* put_long_length(char* out, uint64_t value);

  bool wants_to_compress(Bytes text) {
    if (text.size() < kShortestCompressed || !compresses_) return false;
    if (strings_to_skip_ == 0) return true;
    --strings_to_skip_;
    return false;
  }
  bool try_integer(Bytes text);
  bool try_compressed(Bytes text);

  Buffer buffer_;
  bool compresses_;
  // Each failure to compress in a row doubles the number of strings that are not even tried.
  uint32_t strings_to_skip_ = 0;
  uint32_t last_skip_ = 0;
};

}  // namespace septet

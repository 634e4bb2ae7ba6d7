#pragma once

#include <vector>

#include "septet/memory/buffer.h"
#include "septet/persistence/rdb/lzf_compressor.h"
#include "septet/persistence/rdb/rdb_format.h"

namespace septet {

// Appends RDB's lengths, strings and numbers to a buffer.
class RdbWriter {
 public:
  // A string that was left out, and where in the buffer it belongs.
  struct LongString {
    size_t offset;
    Bytes text;
  };

  static constexpr size_t kLongestAtOnce = 16 * kKiB;

  explicit RdbWriter(bool compresses) : compresses_(compresses) {}

  Buffer& buffer() { return buffer_; }
  const Buffer& buffer() const { return buffer_; }
  // Room to build a packed form in.
  Buffer& scratch() { return scratch_; }
  size_t held_bytes() const { return buffer_.capacity() + scratch_.capacity(); }
  // Null if compression is off.
  LzfCompressor* compressor() { return compresses_ ? &compressor_ : nullptr; }
  // While there is a list, strings above kLongestAtOnce are added to it and not written.
  void set_aside_long_strings(std::vector<LongString>* list) { long_strings_ = list; }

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
    if (text.size() > kLongestInteger || !try_integer(text)) write_text(text, LzfCompressor::Kind::kText);
  }
  // As string(). How well keys compress says nothing about values, so they are judged apart.
  void key(Bytes name) {
    if (name.size() > kLongestInteger || !try_integer(name)) write_text(name, LzfCompressor::Kind::kKey);
  }
  // A listpack or an intset, as a string.
  void packed(Bytes bytes) { write_text(bytes, LzfCompressor::Kind::kListpack); }

 private:
  static constexpr size_t kLongestLength = 9;
  static constexpr size_t kLongestInteger = 11;

  static char* put_length(char* out, uint64_t value) {
    if (value >= 1 << 14) return put_long_length(out, value);
    if (value >= 1 << 6) *out++ = static_cast<char>(rdb::kLength14 | value >> 8);
    *out++ = static_cast<char>(value);
    return out;
  }
  static char* put_long_length(char* out, uint64_t value);

  void write_text(Bytes text, LzfCompressor::Kind kind) {
    if (text.size() > kLongestAtOnce && long_strings_ != nullptr)
      return long_strings_->push_back({buffer_.size(), text});
    if (compresses_ && compressor_.wants(text.size(), kind) && try_compressed(text, kind)) return;
    buffer_.set_end(copy_bytes(put_length(buffer_.make_room(kLongestLength + text.size()), text.size()), text));
  }
  bool try_integer(Bytes text);
  bool try_compressed(Bytes text, LzfCompressor::Kind kind);

  Buffer buffer_;
  Buffer scratch_;
  bool compresses_;
  LzfCompressor compressor_;
  std::vector<LongString>* long_strings_ = nullptr;
};

}  // namespace septet

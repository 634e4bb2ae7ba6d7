#pragma once

#include <array>

#include "septet/base/numbers.h"

namespace septet {

// A cursor over one of the packed forms that Redis stores in an RDB string. It checks each entry as it
// comes to it, and the declared count at the end, and throws rdb::FormatError at a fault.
class PackedEntries {
 public:
  enum class Format { kZipmap, kZiplist, kListpack, kIntset };

  // `bytes` outlive the cursor.
  PackedEntries(Format format, Bytes bytes);

  bool done() const;
  // An integer comes as its digits, which outlast the two calls after this one.
  Bytes next();
  int64_t next_integer();

 private:
  static constexpr size_t kUncounted = SIZE_MAX;

  Bytes take(size_t count);
  uint8_t take_byte() { return static_cast<uint8_t>(take(1)[0]); }
  uint64_t take_unsigned(size_t width);
  Bytes take_signed(size_t width);
  Bytes digits_of(int64_t value);
  Bytes next_of_zipmap();
  Bytes next_of_ziplist();
  Bytes next_of_listpack();
  Bytes listpack_content();
  [[noreturn]] void fail() const;

  Format format_;
  Bytes rest_;  // without the end byte
  size_t declared_count_ = kUncounted;
  size_t count_ = 0;
  size_t integer_width_ = 0;
  std::array<NumberText, 3> digits_;
};

}  // namespace septet

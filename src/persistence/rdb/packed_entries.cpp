#include "septet/persistence/rdb/packed_entries.h"

#include <fmt/core.h>

#include "septet/persistence/rdb/listpack.h"
#include "septet/persistence/rdb/rdb_format.h"

namespace septet {
namespace {

constexpr uint8_t kPackedEnd = 255;
constexpr uint8_t kFourBytesFollow = 254;

int64_t extend_sign(uint64_t value, size_t bits) { return static_cast<int64_t>(value << (64 - bits)) >> (64 - bits); }

}  // namespace

//   zipmap     | pairs: 1 B | entries | 255 |
//   ziplist    | size: 4 B | offset of the last: 4 B | count: 2 B | entries | 255 |
//   listpack   | size: 4 B | count: 2 B | entries | 255 |
//   intset     | width: 4 B | count: 4 B | integers |
PackedEntries::PackedEntries(Format format, Bytes bytes) : format_(format), rest_(bytes) {
  if (format == Format::kIntset) {
    integer_width_ = take_unsigned(4);
    declared_count_ = take_unsigned(4);
    if (integer_width_ != 2 && integer_width_ != 4 && integer_width_ != 8) fail();
    return;
  }
  if (bytes.empty() || static_cast<uint8_t>(bytes.back()) != kPackedEnd) fail();
  rest_.remove_suffix(1);
  if (format == Format::kZipmap) {
    if (const size_t pairs = take_byte(); pairs < kFourBytesFollow) declared_count_ = 2 * pairs;
    return;
  }
  if (take_unsigned(4) != bytes.size()) fail();
  if (format == Format::kZiplist) take(4);
  if (const size_t count = take_unsigned(2); count != UINT16_MAX) declared_count_ = count;
}

bool PackedEntries::done() const {
  if (declared_count_ != kUncounted && rest_.empty() != (count_ == declared_count_)) fail();
  return rest_.empty();
}

Bytes PackedEntries::next() {
  if (done()) fail();
  ++count_;
  switch (format_) {
    case Format::kZipmap:
      return next_of_zipmap();
    case Format::kZiplist:
      return next_of_ziplist();
    case Format::kListpack:
      return next_of_listpack();
    case Format::kIntset:
      break;
  }
  return take_signed(integer_width_);
}

int64_t PackedEntries::next_integer() {
  const std::optional<int64_t> value = parse_integer(next());
  if (!value) fail();
  return *value;
}

Bytes PackedEntries::take(size_t count) {
  if (count > rest_.size()) fail();
  const Bytes taken = rest_.substr(0, count);
  rest_.remove_prefix(count);
  return taken;
}

uint64_t PackedEntries::take_unsigned(size_t width) {
  uint64_t value = 0;
  std::memcpy(&value, take(width).data(), width);
  return value;
}

Bytes PackedEntries::take_signed(size_t width) { return digits_of(extend_sign(take_unsigned(width), 8 * width)); }

Bytes PackedEntries::digits_of(int64_t value) { return (digits_[count_ % digits_.size()] = NumberText(value)).view(); }

// | size | name |  or  | size | spare: 1 B | value | spare bytes |
Bytes PackedEntries::next_of_zipmap() {
  const uint8_t first = take_byte();
  if (first == kPackedEnd) fail();
  const size_t size = first == kFourBytesFollow ? take_unsigned(4) : first;
  const size_t spare = count_ % 2 == 0 ? take_byte() : 0;
  return take(size + spare).substr(0, size);
}

// | size of the entry before | kind and size | content |
Bytes PackedEntries::next_of_ziplist() {
  const uint8_t before = take_byte();
  if (before == kPackedEnd) fail();
  if (before == kFourBytesFollow) take(4);
  const uint8_t kind = take_byte();
  if (kind < 0x40) return take(kind);
  if (kind < 0x80) return take((kind & 0x3f) << 8 | take_byte());
  if (kind < 0xc0) return take(__builtin_bswap32(take_unsigned(4)));
  if (kind >= 0xf1 && kind <= 0xfd) return digits_of(kind - 0xf1);
  switch (kind) {
    case 0xfe:
      return take_signed(1);
    case 0xc0:
      return take_signed(2);
    case 0xf0:
      return take_signed(3);
    case 0xd0:
      return take_signed(4);
    case 0xe0:
      return take_signed(8);
    default:
      fail();
  }
}

// | kind and size | content | the size of those two, in seven bits a byte |
Bytes PackedEntries::next_of_listpack() {
  const size_t before = rest_.size();
  const Bytes content = listpack_content();
  const size_t size = before - rest_.size();
  const size_t width = listpack_size_width(size);
  size_t stated = 0;
  for (const char digit : take(width)) stated = stated << 7 | (digit & 0x7f);
  if (stated != size) fail();
  return content;
}

Bytes PackedEntries::listpack_content() {
  const uint8_t kind = take_byte();
  if (kind < 0x80) return digits_of(kind);
  if (kind < 0xc0) return take(kind & 0x3f);
  if (kind < 0xe0) return digits_of(extend_sign((kind & 0x1f) << 8 | take_byte(), 13));
  if (kind < 0xf0) return take((kind & 0x0f) << 8 | take_byte());
  if (kind == 0xf0) return take(take_unsigned(4));
  if (kind > 0xf4) fail();
  return take_signed(kind == 0xf4 ? 8 : kind - 0xf1 + 2);
}

void PackedEntries::fail() const {
  constexpr Bytes kNames[] = {"a zipmap", "a ziplist", "a listpack", "an intset"};
  throw rdb::FormatError(fmt::format("{} is corrupt", kNames[static_cast<size_t>(format_)]));
}

}  // namespace septet

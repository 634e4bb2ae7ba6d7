#include "septet/persistence/rdb/rdb_writer.h"

#include <fmt/core.h>

#include "septet/base/numbers.h"

namespace septet {

void RdbWriter::header(int version) { buffer_.append(fmt::format("{}{:04}", rdb::kMagic, version)); }

char* RdbWriter::put_long_length(char* out, uint64_t value) {
  const bool is_wide = value > UINT32_MAX;
  *out++ = static_cast<char>(is_wide ? rdb::kLength64 : rdb::kLength32);
  for (int shift = is_wide ? 56 : 24; shift >= 0; shift -= 8) *out++ = static_cast<char>(value >> shift);
  return out;
}

bool RdbWriter::try_integer(Bytes text) {
  const std::optional<int64_t> value = parse_integer(text);
  if (!value) return false;
  const auto put_as = [&](auto narrow, uint8_t encoding) {
    if (narrow != *value) return false;
    byte(encoding);
    fixed(narrow);
    return true;
  };
  return put_as(static_cast<int8_t>(*value), rdb::kInteger8) || put_as(static_cast<int16_t>(*value), rdb::kInteger16) ||
         put_as(static_cast<int32_t>(*value), rdb::kInteger32);
}

bool RdbWriter::try_compressed(Bytes text, LzfCompressor::Kind kind) {
  constexpr size_t kHeadRoom = 1 + 2 * kLongestLength;
  char* out = buffer_.make_room(kHeadRoom + text.size());
  char* packed = out + kHeadRoom;
  const size_t size = compressor_.compress(text, kind, packed);
  if (size == 0) return false;
  *out++ = static_cast<char>(rdb::kCompressed);
  out = put_length(put_length(out, size), text.size());
  std::memmove(out, packed, size);
  buffer_.set_end(out + size);
  return true;
}

}  // namespace septet

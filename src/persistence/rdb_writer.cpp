#include "septet/persistence/rdb_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

extern "C" {
#include <lzf.h>
}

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
  const auto put_as = [&](auto narrow, uint8_t mark) {
    if (narrow != *value) return false;
    byte(mark);
    fixed(narrow);
    return true;
  };
  return put_as(static_cast<int8_t>(*value), rdb::kInteger8) || put_as(static_cast<int16_t>(*value), rdb::kInteger16) ||
         put_as(static_cast<int32_t>(*value), rdb::kInteger32);
}

bool RdbWriter::try_compressed(Bytes text) {
  constexpr uint32_t kLongestSkip = 255;
  constexpr size_t kHeadRoom = 1 + 2 * kLongestLength;
  if (text.size() > INT_MAX) return false;
  const size_t worthwhile = text.size() - text.size() / 8 - 4;
  char* out = buffer_.make_room(kHeadRoom + text.size());
  const char* packed = out + kHeadRoom;
  const size_t size = lzf_compress(text.data(), text.size(), out + kHeadRoom, worthwhile);
  strings_to_skip_ = last_skip_ = size == 0 ? std::min(last_skip_ * 2 + 1, kLongestSkip) : 0;
  if (size == 0) return false;
  *out++ = static_cast<char>(rdb::kCompressed);
  out = put_length(put_length(out, size), text.size());
  std::memmove(out, packed, size);
  buffer_.set_end(out + size);
  return true;
}

}  // namespace septet

#include "septet/persistence/rdb/lzf_stream.h"

#include <algorithm>

namespace septet::lzf {
namespace {

constexpr size_t kLongestLiteralRun = 32;
constexpr size_t kShortestRepeat = 3;
constexpr size_t kLongRepeat = 7;  // in the top bits of an item's first byte

struct Item {
  size_t size;           // of the text that it gives
  size_t distance_bits;  // of a repeat
  bool is_repeat;
};

Item take_item(Bytes& packed) {
  const auto take_byte = [&]() -> size_t {
    const auto byte = static_cast<uint8_t>(packed.front());
    packed.remove_prefix(1);
    return byte;
  };
  const size_t first = take_byte();
  if (first < kLongestLiteralRun) {
    packed.remove_prefix(first + 1);
    return {.size = first + 1};
  }
  size_t size_bits = first >> 5;
  if (size_bits == kLongRepeat) size_bits += take_byte();
  return {.size = size_bits + 2, .distance_bits = (first & 31) << 8 | take_byte(), .is_repeat = true};
}

void append_repeat(Buffer& out, size_t size, size_t distance_bits) {
  const size_t size_bits = size - 2;
  char* end = out.make_room(3);
  *end++ = static_cast<char>(std::min(size_bits, kLongRepeat) << 5 | distance_bits >> 8);
  if (size_bits >= kLongRepeat) *end++ = static_cast<char>(size_bits - kLongRepeat);
  *end++ = static_cast<char>(distance_bits);
  out.set_end(end);
}

}  // namespace

size_t size_as_literals(size_t size) { return size + (size + kLongestLiteralRun - 1) / kLongestLiteralRun; }

void append_as_literals(Buffer& out, Bytes text) {
  char* end = out.make_room(size_as_literals(text.size()));
  for (size_t offset = 0; offset < text.size(); offset += kLongestLiteralRun) {
    const Bytes run = text.substr(offset, kLongestLiteralRun);
    *end++ = static_cast<char>(run.size() - 1);
    end = copy_bytes(end, run);
  }
  out.set_end(end);
}

void append_from(Buffer& out, Bytes packed, Bytes text, size_t offset) {
  Item last{};
  size_t passed = 0;
  for (; passed < offset; passed += last.size) last = take_item(packed);
  // The last of those items may reach past `offset`.
  const size_t rest = passed - offset;
  out.reserve(out.size() + size_as_literals(kLongestLiteralRun) + packed.size());
  if (last.is_repeat && rest >= kShortestRepeat) {
    append_repeat(out, rest, last.distance_bits);
  } else {
    append_as_literals(out, text.substr(offset, rest));
  }
  out.append(packed);
}

}  // namespace septet::lzf

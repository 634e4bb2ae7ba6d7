#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "septet/base/bytes.h"

// A string as an array of bits. Bit 0 is the most significant bit of the first byte.
namespace septet::bits {

// The bytes that it takes to hold this many bits.
constexpr size_t bytes_for(uint64_t bit_count) { return (bit_count + 7) / 8; }

// Bits past the end read as zero.
inline bool get(Bytes text, uint64_t offset) {
  return offset / 8 < text.size() && (text[offset / 8] & (0x80 >> offset % 8)) != 0;
}

inline void flip(char* text, uint64_t offset) { text[offset / 8] ^= static_cast<char>(0x80 >> offset % 8); }

// Bits `first` to `last`, both included and both inside the string.
struct Range {
  uint64_t first;
  uint64_t last;
};

uint64_t count_ones(Bytes text, Range range);
std::optional<uint64_t> find(Bytes text, Range range, bool bit);

enum class Operation { kAnd, kOr, kXor, kNot };

// Fills `out`, which is as long as the longest source and overlaps none. Shorter sources count as
// padded with zeros. There is at least one source, and exactly one for kNot.
void combine(Operation operation, std::span<const Bytes> sources, std::span<char> out);

enum class Overflow { kWrap, kSaturate, kFail };

// An integer of 1 to 64 bits, or to 63 if unsigned, at any offset.
struct Field {
  uint64_t offset;
  unsigned width;
  bool is_signed;

  // Bits past the end read as zero.
  int64_t read(Bytes text) const;
  // `text` reaches to the field's end.
  void write(char* text, int64_t value) const;
  // What the field holds in place of `value`: nothing if it does not fit and overflow fails.
  std::optional<int64_t> fit(__int128_t value, Overflow overflow) const;
};

}  // namespace septet::bits

#include "septet/values/bits.h"

#include <algorithm>
#include <bit>

#include "septet/values/byte_lanes.h"

namespace septet::bits {
namespace {

// Two words at once. Every 64-bit x86 and ARM has registers for it, so it needs no compiler flag.
using Lanes = uint64_t __attribute__((vector_size(16)));

uint8_t byte_at(Bytes text, size_t index) { return static_cast<uint8_t>(text[index]); }

// The bits of their bytes that are inside the range.
uint8_t first_byte_mask(Range range) { return 0xff >> range.first % 8; }
uint8_t last_byte_mask(Range range) { return static_cast<uint8_t>(0xff80 >> range.last % 8); }

// Each 4 bits of the result hold the number of ones among them.
Lanes ones_per_nibble(Lanes lanes) {
  lanes -= lanes >> 1 & each_byte(0x55);
  return (lanes & each_byte(0x33)) + (lanes >> 2 & each_byte(0x33));
}

uint64_t count_ones(Bytes text) {
  // A nibble can sum three vectors, and a byte ten such sums, before it would overflow.
  constexpr size_t kStep = 3 * sizeof(Lanes);
  constexpr size_t kStepsPerSum = 10;
  const char* at = text.data();
  uint64_t total = 0;
  for (size_t steps = text.size() / kStep; steps > 0;) {
    Lanes per_byte = {};
    for (size_t i = 0; i < kStepsPerSum && steps > 0; ++i, --steps, at += kStep) {
      const Lanes sum = ones_per_nibble(load<Lanes>(at)) + ones_per_nibble(load<Lanes>(at + sizeof(Lanes))) +
                        ones_per_nibble(load<Lanes>(at + 2 * sizeof(Lanes)));
      per_byte += (sum & each_byte(0x0f)) + (sum >> 4 & each_byte(0x0f));
    }
    total += sum_of_bytes(per_byte[0]) + sum_of_bytes(per_byte[1]);
  }
  const char* end = text.data() + text.size();
  for (; end - at >= 8; at += 8) total += std::popcount(load<uint64_t>(at));
  for (; at != end; ++at) total += std::popcount(static_cast<uint8_t>(*at));
  return total;
}

// The index of the first byte in [index, end) that is not `filler`, or else `end`.
size_t skip_bytes(Bytes text, size_t index, size_t end, uint8_t filler) {
  const auto differences = [&](size_t lane) {
    return load<Lanes>(text.data() + index + lane * sizeof(Lanes)) ^ each_byte(filler);
  };
  for (; end - index >= 4 * sizeof(Lanes); index += 4 * sizeof(Lanes)) {
    const Lanes any = differences(0) | differences(1) | differences(2) | differences(3);
    if ((any[0] | any[1]) != 0) break;
  }
  while (end - index >= 8 && load<uint64_t>(text.data() + index) == each_byte(filler)) index += 8;
  while (index < end && byte_at(text, index) == filler) ++index;
  return index;
}

template <typename Operator>
void apply(char* out, Bytes source, const Operator& operate) {
  size_t i = 0;
  for (; source.size() - i >= sizeof(Lanes); i += sizeof(Lanes)) {
    store<Lanes>(out + i, operate(load<Lanes>(out + i), load<Lanes>(source.data() + i)));
  }
  for (; i < source.size(); ++i) out[i] = static_cast<char>(operate(out[i], source[i]));
}

// Makes `size` bytes of the result, which start at `offset`.
void combine_block(Operation operation, std::span<const Bytes> sources, size_t offset, char* out, size_t size) {
  const auto part_of = [&](Bytes source) { return source.substr(std::min(offset, source.size()), size); };
  const auto pad = [&](Bytes part) { std::memset(out + part.size(), 0, size - part.size()); };
  const Bytes first = part_of(sources.front());
  copy_bytes(out, first);
  pad(first);
  if (operation == Operation::kNot) return apply(out, first, [](auto a, auto /*b*/) { return ~a; });
  for (const Bytes source : sources.subspan(1)) {
    const Bytes part = part_of(source);
    if (operation == Operation::kAnd) {
      apply(out, part, [](auto a, auto b) { return a & b; });
      pad(part);
    } else if (operation == Operation::kOr) {
      apply(out, part, [](auto a, auto b) { return a | b; });
    } else {
      apply(out, part, [](auto a, auto b) { return a ^ b; });
    }
  }
}

// The low `width` bits of `value`, as the field means them.
int64_t narrow(const Field& field, uint64_t value) {
  const unsigned spare = 64 - field.width;
  value <<= spare;
  return field.is_signed ? static_cast<int64_t>(value) >> spare : static_cast<int64_t>(value >> spare);
}

}  // namespace

uint64_t count_ones(Bytes text, Range range) {
  const size_t first = range.first / 8;
  const size_t last = range.last / 8;
  const int before = std::popcount<uint8_t>(byte_at(text, first) & ~first_byte_mask(range));
  const int after = std::popcount<uint8_t>(byte_at(text, last) & ~last_byte_mask(range));
  return count_ones(text.substr(first, last - first + 1)) - before - after;
}

std::optional<uint64_t> find(Bytes text, Range range, bool bit) {
  const uint8_t filler = bit ? 0 : 0xff;
  const size_t last = range.last / 8;
  size_t index = range.first / 8;
  uint8_t wanted = (byte_at(text, index) ^ filler) & first_byte_mask(range);
  if (wanted == 0 && index < last) {
    index = skip_bytes(text, index + 1, last, filler);
    wanted = byte_at(text, index) ^ filler;
  }
  if (index == last) wanted &= last_byte_mask(range);
  if (wanted == 0) return std::nullopt;
  return uint64_t{index} * 8 + std::countl_zero(wanted);
}

void combine(Operation operation, std::span<const Bytes> sources, std::span<char> out) {
  constexpr size_t kBlock = 16 * kKiB;  // stays in the first-level cache while every source passes over it
  for (size_t offset = 0; offset < out.size(); offset += kBlock) {
    combine_block(operation, sources, offset, out.data() + offset, std::min(kBlock, out.size() - offset));
  }
}

int64_t Field::read(Bytes text) const {
  const size_t end = bytes_for(offset + width);
  __uint128_t window = 0;
  for (size_t i = offset / 8; i < end; ++i) window = window << 8 | (i < text.size() ? byte_at(text, i) : 0);
  return narrow(*this, static_cast<uint64_t>(window >> (end * 8 - offset - width)));
}

void Field::write(char* text, int64_t value) const {
  const size_t end = bytes_for(offset + width);
  const size_t shift = end * 8 - offset - width;
  __uint128_t mask = ((__uint128_t{1} << width) - 1) << shift;
  __uint128_t window = __uint128_t{static_cast<uint64_t>(value)} << shift & mask;
  for (size_t i = end; i-- > offset / 8; mask >>= 8, window >>= 8) {
    text[i] = static_cast<char>((static_cast<uint8_t>(text[i]) & ~mask) | window);
  }
}

std::optional<int64_t> Field::fit(__int128_t value, Overflow overflow) const {
  const int64_t wrapped = narrow(*this, static_cast<uint64_t>(value));
  if (wrapped == value || overflow == Overflow::kWrap) return wrapped;
  if (overflow == Overflow::kFail) return std::nullopt;
  const auto largest = static_cast<int64_t>((uint64_t{1} << (is_signed ? width - 1 : width)) - 1);
  if (value > 0) return largest;
  return is_signed ? ~largest : 0;
}

}  // namespace septet::bits

#pragma once

#include <bit>
#include <cstdint>

#include "septet/base/bytes.h"

// A signed integer in as few bytes as hold it, most significant first. Its container records how many.
namespace septet::packed_integer {

constexpr size_t size(int64_t number) {
  return std::bit_width(static_cast<uint64_t>(number < 0 ? ~number : number)) / 8 + 1;
}

inline void write(char* out, size_t size, int64_t number) {
  for (size_t i = size; i-- > 0; number >>= 8) out[i] = static_cast<char>(number);
}

inline int64_t read(Bytes digits) {
  auto number = static_cast<uint64_t>(int64_t{static_cast<int8_t>(digits[0])});
  for (const char digit : digits.substr(1)) number = number << 8 | static_cast<uint8_t>(digit);
  return static_cast<int64_t>(number);
}

}  // namespace septet::packed_integer

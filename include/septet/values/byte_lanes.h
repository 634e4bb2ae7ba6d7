#pragma once

#include <cstdint>

// A word as eight counters of a byte each.
namespace septet {

constexpr uint64_t each_byte(uint8_t byte) { return uint64_t{0x0101010101010101} * byte; }

constexpr uint64_t sum_of_bytes(uint64_t word) {
  constexpr uint64_t kEvenBytes = 0x00ff00ff00ff00ff;
  return ((word & kEvenBytes) + (word >> 8 & kEvenBytes)) * 0x0001000100010001 >> 48;
}

}  // namespace septet

#include "septet/persistence/rdb/crc64.h"

#include <array>

#if defined(__x86_64__)
#include <wmmintrin.h>
#endif

namespace septet {
namespace {

// Polynomials are reflected: the top bit is the constant term.
constexpr uint64_t kJonesPolynomial = 0x95ac9329ac4bc9b5;

constexpr uint64_t times_power_of_x(uint64_t value, int power) {
  for (; power > 0; --power) value = value >> 1 ^ ((value & 1) != 0 ? kJonesPolynomial : 0);
  return value;
}

// [n][byte] is the checksum of that byte followed by n zeros.
constexpr auto kCrcTables = [] {
  std::array<std::array<uint64_t, 256>, 8> tables{};
  for (size_t byte = 0; byte < 256; ++byte) {
    uint64_t value = byte;
    for (auto& table : tables) table[byte] = value = times_power_of_x(value, 8);
  }
  return tables;
}();

#if defined(__x86_64__)

constexpr size_t kFoldedBytes = 64;

// Four 16-byte lanes are each carried 64 bytes forward and added to the bytes there, which leaves the
// remainder as it was. `bytes` is a whole number of such strides.
[[gnu::target("pclmul")]] uint64_t folded_crc64(uint64_t crc, Bytes bytes) {
  constexpr uint64_t kOne = uint64_t{1} << 63;
  // One power less than the distance, since a product of reflected operands gains a factor of x.
  constexpr uint64_t kForFirstHalf = times_power_of_x(kOne, kFoldedBytes * 8 + 63);
  constexpr uint64_t kForSecondHalf = times_power_of_x(kOne, kFoldedBytes * 8 - 1);
  const __m128i factors = _mm_set_epi64x(static_cast<int64_t>(kForSecondHalf), static_cast<int64_t>(kForFirstHalf));

  __m128i lanes[4];
  std::memcpy(lanes, bytes.data(), kFoldedBytes);
  lanes[0] ^= _mm_cvtsi64_si128(static_cast<int64_t>(crc));
  for (const char* at = bytes.begin() + kFoldedBytes; at != bytes.end();) {
#pragma GCC unroll 4
    for (__m128i& lane : lanes) {
      lane = _mm_clmulepi64_si128(lane, factors, 0x00) ^ _mm_clmulepi64_si128(lane, factors, 0x11) ^
             _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
      at += sizeof(__m128i);
    }
  }
  return portable_crc64(0, {reinterpret_cast<const char*>(lanes), kFoldedBytes});
}

#endif

}  // namespace

uint64_t portable_crc64(uint64_t crc, Bytes bytes) {
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    const uint64_t word = crc ^ load<uint64_t>(bytes.data());
    crc = 0;
#pragma GCC unroll 8
    for (size_t index = 0; index < 8; ++index) crc ^= kCrcTables[7 - index][word >> 8 * index & UINT8_MAX];
  }
  for (const char byte : bytes) crc = crc >> 8 ^ kCrcTables[0][(crc ^ static_cast<uint8_t>(byte)) & UINT8_MAX];
  return crc;
}

uint64_t crc64(uint64_t crc, Bytes bytes) {
#if defined(__x86_64__)
  if (bytes.size() >= 2 * kFoldedBytes && __builtin_cpu_supports("pclmul")) {
    const size_t folded = bytes.size() / kFoldedBytes * kFoldedBytes;
    crc = folded_crc64(crc, bytes.substr(0, folded));
    bytes.remove_prefix(folded);
  }
#endif
  return portable_crc64(crc, bytes);
}

}  // namespace septet

#pragma once

#include <cstdint>

#include "septet/base/bytes.h"

// A string with the smallest length header that fits. The low 3 bits of the first byte tell which:
//
//   | length:5 kind:3 | bytes |                    under 32 bytes
//   | kind | length: 1, 2, 4 or 8 B | bytes |      longer
//
// Unaligned, with no capacity and no terminator: the allocation around it knows its room.
namespace septet::sds {

enum Kind : uint8_t { k5, k8, k16, k32, k64 };

constexpr size_t header_size(size_t length) {
  if (length < 32) return 1;
  if (length <= UINT8_MAX) return 2;
  if (length <= UINT16_MAX) return 3;
  return length <= UINT32_MAX ? 5 : 9;
}

constexpr size_t total_size(size_t length) { return header_size(length) + length; }

// Returns where the bytes go.
inline char* write_header(char* out, size_t length) {
  const auto write = [&](Kind kind, auto narrow_length) {
    *out = static_cast<char>(kind);
    store(out + 1, narrow_length);
    return out + 1 + sizeof narrow_length;
  };
  if (length < 32) {
    *out = static_cast<char>(length << 3 | k5);
    return out + 1;
  }
  if (length <= UINT8_MAX) return write(k8, static_cast<uint8_t>(length));
  if (length <= UINT16_MAX) return write(k16, static_cast<uint16_t>(length));
  if (length <= UINT32_MAX) return write(k32, static_cast<uint32_t>(length));
  return write(k64, uint64_t{length});
}

// Returns the end of the string.
inline char* write(char* out, Bytes text) { return copy_bytes(write_header(out, text.size()), text); }

// The view's end() is where the next item starts.
inline Bytes read(const char* in) {
  const auto first = static_cast<uint8_t>(*in);
  if ((first & 7) == k5) return {in + 1, static_cast<size_t>(first >> 3)};
  if (first == k8) return {in + 2, load<uint8_t>(in + 1)};
  if (first == k16) return {in + 3, load<uint16_t>(in + 1)};
  if (first == k32) return {in + 5, load<uint32_t>(in + 1)};
  return {in + 9, load<uint64_t>(in + 1)};
}

}  // namespace septet::sds

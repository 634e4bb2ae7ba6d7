#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace septet {

// Binary-safe text that someone else owns.
using Bytes = std::string_view;

constexpr size_t kKiB = size_t{1} << 10;
constexpr size_t kMiB = size_t{1} << 20;
constexpr size_t kGiB = size_t{1} << 30;

constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c | 0x20) : c; }
std::string to_lower(Bytes text);
std::string to_upper(Bytes text);

// Whether `text` spells `lower_case` in any letter case.
constexpr bool is_word(Bytes text, Bytes lower_case) {
  if (text.size() != lower_case.size()) return false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (to_lower(text[i]) != lower_case[i]) return false;
  }
  return true;
}

// `text` in double quotes, with every byte outside printable ASCII escaped. split_words reads it back.
std::string quote(Bytes text);

// Whether it is one of ASCII's control characters, several of which end a line for some reader or other.
constexpr bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7f'; }

template <typename T>
T load(const void* unaligned) {
  T value;
  std::memcpy(&value, unaligned, sizeof(T));  // NOLINT(bugprone-sizeof-expression): T may be a pointer
  return value;
}

template <typename T>
void store(void* unaligned, T value) {
  std::memcpy(unaligned, &value, sizeof(T));  // NOLINT(bugprone-sizeof-expression): T may be a pointer
}

// GCC warns of the branches for sizes that a caller's small array never has.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Warray-bounds"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wstringop-overflow"
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif

// Copies `text` to `out`, which must not overlap it, and returns the end of the copy.
inline char* copy_bytes(char* out, Bytes text) {
  const size_t size = text.size();
  const char* in = text.data();
  if (size > 32) {
    std::memcpy(out, in, size);
  } else if (size >= 16) {
    std::memcpy(out, in, 16);
    std::memcpy(out + size - 16, in + size - 16, 16);
  } else if (size >= 8) {
    std::memcpy(out, in, 8);
    std::memcpy(out + size - 8, in + size - 8, 8);
  } else if (size >= 4) {
    std::memcpy(out, in, 4);
    std::memcpy(out + size - 4, in + size - 4, 4);
  } else if (size > 0) {
    out[0] = in[0];
    out[size / 2] = in[size / 2];
    out[size - 1] = in[size - 1];
  }
  return out + size;
}

#pragma GCC diagnostic pop

// `a == b`, without a library call at the usual lengths of keys.
inline bool same_bytes(Bytes a, Bytes b) {
  const size_t size = a.size();
  if (size != b.size()) return false;
  if (size < 8 || size > 32) return a == b;
  const auto differ = [&](size_t at) { return load<uint64_t>(a.data() + at) ^ load<uint64_t>(b.data() + at); };
  if ((differ(0) | differ(size - 8)) != 0) return false;
  return size <= 16 || (differ(8) | differ(size - 16)) == 0;
}

}  // namespace septet

#pragma once

#include <array>
#include <charconv>
#include <cstdint>
#include <optional>
#include <string>

#include "septet/base/bytes.h"

namespace septet {

constexpr size_t kMaxIntegerChars = 20;

// Takes only the canonical spelling (no plus sign, spaces or leading zeros), so the number
// prints back as the same bytes.
inline std::optional<int64_t> parse_integer(Bytes text) {
  if (text.empty() || text.size() > kMaxIntegerChars) return std::nullopt;
  const bool negative = text[0] == '-';
  const Bytes digits = text.substr(negative ? 1 : 0);
  if (digits.empty() || digits.size() > 19 || (digits[0] == '0' && text.size() > 1)) return std::nullopt;
  uint64_t magnitude = 0;
  for (const char c : digits) {
    const auto digit = static_cast<unsigned char>(c - '0');
    if (digit > 9) return std::nullopt;
    magnitude = magnitude * 10 + digit;
  }
  if (magnitude > uint64_t{INT64_MAX} + (negative ? 1 : 0)) return std::nullopt;
  return static_cast<int64_t>(negative ? 0 - magnitude : magnitude);
}

std::optional<uint64_t> parse_unsigned(Bytes text);

// These take what strtod takes, except NaN, spaces, and numbers that overflow or underflow to zero.
std::optional<double> parse_double(Bytes text);
std::optional<long double> parse_long_double(Bytes text);

// A number as text, with no allocation.
class NumberText {
 public:
  NumberText() = default;
  explicit NumberText(int64_t value)
      : size_(std::to_chars(text_.data(), text_.data() + text_.size(), value).ptr - text_.data()) {}
  // The shortest digits that read back as `value`, laid out as Redis lays out a score.
  explicit NumberText(double value);

  Bytes view() const { return {text_.data(), size_}; }

 private:
  std::array<char, 32> text_;
  size_t size_ = 0;
};

// Plain decimals with no exponent and no trailing zeros: the result of INCRBYFLOAT.
std::string format_long_double(long double value);

}  // namespace septet

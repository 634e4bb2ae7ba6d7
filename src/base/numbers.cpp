#include "septet/base/numbers.h"

#include <fast_float/fast_float.h>

#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace septet {
namespace {

// Room for the widest long double in plain decimals.
constexpr size_t kMaxLongDoubleChars = 5 * kKiB;

template <typename Float>
std::optional<Float> parse_with_libc(Bytes text, Float (*convert)(const char*, char**)) {
  if (text.empty() || std::isspace(static_cast<unsigned char>(text[0])) != 0) return std::nullopt;
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  const Float value = convert(terminated.c_str(), &end);
  const bool out_of_range = errno == ERANGE && (std::isinf(value) || value == 0);
  if (end != terminated.c_str() + text.size() || out_of_range || std::isnan(value)) return std::nullopt;
  return value;
}

// Writes digits x 10^power: plainly unless that takes many zeros.
char* lay_out_decimal(char* out, Bytes digits, int power) {
  const int count = static_cast<int>(digits.size());
  const int exponent = power + count - 1;
  if (power >= 0 && exponent < count + 7) return std::fill_n(copy_bytes(out, digits), power, '0');
  if (power < 0 && (power > -7 || std::abs(exponent) < 4)) {
    if (exponent < 0) return copy_bytes(std::fill_n(copy_bytes(out, "0."), -exponent - 1, '0'), digits);
    out = copy_bytes(out, digits.substr(0, exponent + 1));
    *out++ = '.';
    return copy_bytes(out, digits.substr(exponent + 1));
  }
  *out++ = digits[0];
  if (count > 1) out = copy_bytes(copy_bytes(out, "."), digits.substr(1));
  out = copy_bytes(out, exponent < 0 ? "e-" : "e+");
  return std::to_chars(out, out + 3, std::abs(exponent)).ptr;
}

char* write_positive_double(char* out, double value) {
  if (std::isinf(value)) return copy_bytes(out, "inf");
  constexpr double kLargestPlainInteger = 0x1p62;
  if (value <= kLargestPlainInteger && value == static_cast<double>(static_cast<int64_t>(value))) {
    return std::to_chars(out, out + kMaxIntegerChars, static_cast<int64_t>(value)).ptr;
  }
  std::array<char, 32> text{};  // d.ddde+dd
  char* first = text.data();
  char* end = std::to_chars(first, first + text.size(), value, std::chars_format::scientific).ptr;
  char* letter_e = std::find(first, end, 'e');
  int exponent = 0;
  std::from_chars(letter_e + (letter_e[1] == '+' ? 2 : 1), end, exponent);
  if (first[1] == '.') {
    first[1] = first[0];
    ++first;
  }
  const Bytes digits(first, letter_e - first);
  return lay_out_decimal(out, digits, exponent + 1 - static_cast<int>(digits.size()));
}

}  // namespace

std::optional<uint64_t> parse_unsigned(Bytes text) {
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

std::optional<double> parse_double(Bytes text) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.begin(), text.end(), value);
  if (error == std::errc() && end == text.end() && (std::isnormal(value) || text == "0")) return value;
  // A plus sign, hexadecimal, and the edges of the range.
  return parse_with_libc<double>(text, std::strtod);
}

std::optional<long double> parse_long_double(Bytes text) {
  if (text.size() >= kMaxLongDoubleChars) return std::nullopt;
  return parse_with_libc<long double>(text, std::strtold);
}

NumberText::NumberText(double value) {
  char* out = text_.data();
  if (std::isnan(value)) {
    out = copy_bytes(out, "nan");
  } else {
    if (std::signbit(value)) *out++ = '-';
    out = write_positive_double(out, std::fabs(value));
  }
  size_ = out - text_.data();
}

std::string format_long_double(long double value) {
  std::array<char, kMaxLongDoubleChars> text;
  Bytes digits(text.data(), std::snprintf(text.data(), text.size(), "%.17Lf", value));
  if (digits.find('.') != Bytes::npos) {
    digits = digits.substr(0, digits.find_last_not_of('0') + 1);
    if (digits.back() == '.') digits.remove_suffix(1);
  }
  return std::string(digits == "-0" ? "0" : digits);
}

}  // namespace septet

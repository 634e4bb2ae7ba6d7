#pragma once

#include <span>
#include <string>

#include "septet/base/bytes.h"

namespace septet {

constexpr Bytes kHexDigits = "0123456789abcdef";

inline std::string to_hex(std::span<const unsigned char> bytes) {
  std::string text(2 * bytes.size(), '0');
  for (size_t i = 0; i < bytes.size(); ++i) {
    text[2 * i] = kHexDigits[bytes[i] >> 4];
    text[2 * i + 1] = kHexDigits[bytes[i] & 15];
  }
  return text;
}

}  // namespace septet

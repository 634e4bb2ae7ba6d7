#include "septet/base/bytes.h"

#include "septet/base/hex.h"

namespace septet {

std::string to_lower(Bytes text) {
  std::string lower(text);
  for (char& c : lower) c = to_lower(c);
  return lower;
}

std::string to_upper(Bytes text) {
  std::string upper(text);
  for (char& c : upper) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c & ~0x20);
  }
  return upper;
}

std::string quote(Bytes text) {
  constexpr Bytes kSpecial = "\\\"\n\r\t\a\b";
  constexpr Bytes kEscapes = "\\\"nrtab";
  std::string quoted = "\"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (const size_t at = kSpecial.find(c); at != Bytes::npos) {
      quoted += {'\\', kEscapes[at]};
    } else if (byte < ' ' || byte > '~') {
      quoted += "\\x" + to_hex({&byte, 1});
    } else {
      quoted += c;
    }
  }
  return quoted + '"';
}

}  // namespace septet

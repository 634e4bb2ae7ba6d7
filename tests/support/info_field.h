#pragma once

#include <string>

#include "septet/base/bytes.h"

namespace septet {

// The value of a field in the reply to INFO. Empty if there is no such field.
inline std::string info_field(const std::string& text, Bytes field) {
  const size_t name = text.find("\n" + std::string(field) + ":");
  if (name == std::string::npos) return "";
  const size_t value = name + field.size() + 2;
  return text.substr(value, text.find('\r', value) - value);
}

}  // namespace septet

#pragma once

#include <optional>
#include <vector>

#include "septet/base/bytes.h"

namespace septet {

// One argument of a command's usage text, in the terms of COMMAND DOCS. Its texts are views of that text.
struct UsageNode {
  enum class Kind : uint8_t { kValue, kToken, kOneOf, kBlock };

  Kind kind = Kind::kValue;
  Bytes name;   // of a value
  Bytes token;  // the literal word that it is, or that comes before it
  bool is_optional = false;
  bool is_multiple = false;
  bool repeats_token = false;
  std::vector<UsageNode> children;
};

// Reads the notation of Redis's manual. Null if the text is malformed.
//
//   name   a value              [a b]        optional         a | b        one of them
//   WORD   a literal word       <a b>        required         a [a ...]    once or more
std::optional<std::vector<UsageNode>> parse_usage(Bytes text);

}  // namespace septet

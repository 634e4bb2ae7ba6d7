#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kOffsetOutOfRange = "ERR offset is out of range";
constexpr Bytes kDecrementOverflow = "ERR decrement would overflow";
constexpr Bytes kInvalidNumkeys = "ERR invalid numkeys value";
constexpr Bytes kLcsNotStrings = "ERR The specified keys must contain string values";
constexpr Bytes kLcsLenWithIdx = "ERR If you want both the length and indexes, please just use IDX.";
constexpr Bytes kLcsTooLarge = "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kStringTooLong = "ERR string exceeds maximum allowed size (proto-max-bulk-len)";

constexpr Bytes kBadBitOffset = "ERR bit offset is not an integer or out of range";
constexpr Bytes kBadBit = "ERR bit is not an integer or out of range";
constexpr Bytes kBitposBadBit = "ERR The bit argument must be 1 or 0.";
constexpr Bytes kBitopNotSources = "ERR BITOP NOT must be called with a single source key.";
constexpr Bytes kBadBitfieldType =
    "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.";
constexpr Bytes kBadOverflowType = "ERR Invalid OVERFLOW type specified";
constexpr Bytes kBitfieldReadOnly = "ERR BITFIELD_RO only supports the GET subcommand";

constexpr Bytes kOffsetOutOfRange = "ERR offset is out of range";
constexpr Bytes kDecrementOverflow = "ERR decrement would overflow";
constexpr Bytes kInvalidNumkeys = "ERR invalid numkeys value";
constexpr Bytes kLcsNotStrings = "ERR The specified keys must contain string values";
constexpr Bytes kLcsLenWithIdx = "ERR If you want both the length and indexes, please just use IDX.";
constexpr Bytes kLcsTooLarge = "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len";

}  // namespace septet::errors

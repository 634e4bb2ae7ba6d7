#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kBadBitOffset = "ERR bit offset is not an integer or out of range";
constexpr Bytes kBadBit = "ERR bit is not an integer or out of range";
constexpr Bytes kBitposBadBit = "ERR The bit argument must be 1 or 0.";
constexpr Bytes kBitopNotSources = "ERR BITOP NOT must be called with a single source key.";
constexpr Bytes kBadBitfieldType =
    "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.";
constexpr Bytes kBadOverflowType = "ERR Invalid OVERFLOW type specified";
constexpr Bytes kBitfieldReadOnly = "ERR BITFIELD_RO only supports the GET subcommand";

}  // namespace septet::errors

#pragma once

#include <cstdint>

#include "septet/base/bytes.h"

namespace septet {

// The checksum of RDB files and DUMP payloads: Jones's polynomial, reflected. Start with 0, and pass each
// result to the next call.
uint64_t crc64(uint64_t crc, Bytes bytes);
// As crc64(), but without the processor's carry-less multiplication.
uint64_t portable_crc64(uint64_t crc, Bytes bytes);

}  // namespace septet

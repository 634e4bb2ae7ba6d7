#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kNotHyperLogLog = "WRONGTYPE Key is not a valid HyperLogLog string value.";
constexpr Bytes kCorruptHyperLogLog = "INVALIDOBJ Corrupted HLL object detected";

}  // namespace septet::errors

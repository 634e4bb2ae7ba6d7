#pragma once

#include "septet/base/bytes.h"

namespace septet {

constexpr Bytes kVersion = SEPTET_VERSION;

// The Redis whose commands and replies Septet matches. Digits and dots only: clients parse it.
constexpr Bytes kRedisVersion = "7.4.0";

}  // namespace septet

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kWrongType = "WRONGTYPE Operation against a key holding the wrong kind of value";

}  // namespace septet::errors

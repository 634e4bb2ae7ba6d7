#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kUnknownSetting = "ERR Unknown option or number of arguments for CONFIG SET - '{}'";
constexpr Bytes kSettingRefused = "ERR CONFIG SET failed (possibly related to argument '{}') - {}";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kUnknownSetting = "ERR Unknown option or number of arguments for CONFIG SET - '{}'";
constexpr Bytes kSettingRefused = "ERR CONFIG SET failed (possibly related to argument '{}') - {}";
constexpr Bytes kNoConfigFile = "ERR The server is running without a config file";
constexpr Bytes kRewriteFailed = "ERR Rewriting config file: {}";

}  // namespace septet::errors

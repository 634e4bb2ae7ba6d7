#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kSlowlogCount = "ERR count should be greater than or equal to -1";
constexpr Bytes kNoLatencySamples = "ERR No samples available for event '{}'";
constexpr Bytes kNoCluster = "ERR This instance has cluster support disabled";

constexpr Bytes kInvalidCommand = "ERR Invalid command specified";
constexpr Bytes kCommandHasNoKeys = "ERR The command has no key arguments";
constexpr Bytes kInvalidArgumentCount = "ERR Invalid number of arguments specified for command";
constexpr Bytes kInvalidKeyArguments = "ERR Invalid arguments specified for command";

}  // namespace septet::errors

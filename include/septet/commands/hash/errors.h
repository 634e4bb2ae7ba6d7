#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kHashValueNotInteger = "ERR hash value is not an integer";
constexpr Bytes kHashValueNotFloat = "ERR hash value is not a float";
constexpr Bytes kIncrementNotFinite = "ERR value is NaN or Infinity";

constexpr Bytes kFieldsWordMissing = "ERR Mandatory argument FIELDS is missing or not at the right position";
constexpr Bytes kFieldCountNotPositive = "ERR Number of fields must be a positive integer";
constexpr Bytes kNumFieldsNotPositive = "ERR Parameter `numFields` should be greater than 0";
constexpr Bytes kInvalidFieldCount = "ERR invalid number of fields";
constexpr Bytes kFieldCountMismatch = "ERR The `numfields` parameter must match the number of arguments";
constexpr Bytes kNegativeFieldTime = "ERR invalid expire time, must be >= 0";
constexpr Bytes kSeveralFieldTimes = "ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified";
constexpr Bytes kSeveralFieldConditions = "ERR Only one of FXX or FNX arguments can be specified";
constexpr Bytes kUnknownFieldOption = "ERR unknown argument: {}";

// TairHash's texts.
constexpr Bytes kStaleVersion = "ERR update version is stale";
constexpr Bytes kExNotInteger = "ERR value is not an integer";
constexpr Bytes kExNotFloat = "ERR value is not an float";
constexpr Bytes kBoundNotInteger = "ERR min or max is specified, but value is not an integer";
constexpr Bytes kBoundNotFloat = "ERR min or max is specified, but value is not a float";
constexpr Bytes kMinAboveMax = "ERR min value is bigger than max value";

}  // namespace septet::errors

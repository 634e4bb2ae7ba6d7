#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kSameObject = "ERR source and destination objects are the same";
constexpr Bytes kUnsupportedOption = "ERR Unsupported option {}";
constexpr Bytes kNxWithOthers = "ERR NX and XX, GT or LT options at the same time are not compatible";
constexpr Bytes kGtWithLt = "ERR GT and LT options at the same time are not compatible";
constexpr Bytes kInvalidFirstDatabase = "ERR invalid first DB index";
constexpr Bytes kInvalidSecondDatabase = "ERR invalid second DB index";
constexpr Bytes kScanFlagMisplaced = "ERR {} option can only be used in {}";
constexpr Bytes kIdleTimeNotTracked =
    "ERR An LFU maxmemory policy is selected, idle time not tracked. Please note that when switching between policies "
    "at runtime LRU and LFU data will take some time to adjust.";
constexpr Bytes kFrequencyNotTracked =
    "ERR An LFU maxmemory policy is not selected, access frequency not tracked. Please note that when switching "
    "between policies at runtime LRU and LFU data will take some time to adjust.";

}  // namespace septet::errors

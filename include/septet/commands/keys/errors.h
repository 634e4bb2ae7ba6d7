#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kSortOptionDenied = "ERR {} option of SORT denied due to insufficient ACL permissions.";

constexpr Bytes kSameObject = "ERR source and destination objects are the same";
constexpr Bytes kUnsupportedOption = "ERR Unsupported option {}";
constexpr Bytes kNxWithOthers = "ERR NX and XX, GT or LT options at the same time are not compatible";
constexpr Bytes kGtWithLt = "ERR GT and LT options at the same time are not compatible";
constexpr Bytes kInvalidFirstDatabase = "ERR invalid first DB index";
constexpr Bytes kInvalidSecondDatabase = "ERR invalid second DB index";
constexpr Bytes kIdleTimeNotTracked =
    "ERR An LFU maxmemory policy is selected, idle time not tracked. Please note that when switching between policies "
    "at runtime LRU and LFU data will take some time to adjust.";
constexpr Bytes kFrequencyNotTracked =
    "ERR An LFU maxmemory policy is not selected, access frequency not tracked. Please note that when switching "
    "between policies at runtime LRU and LFU data will take some time to adjust.";

constexpr Bytes kSortNotNumbers = "ERR One or more scores can't be converted into double";

constexpr Bytes kBusyKey = "BUSYKEY Target key name already exists.";
constexpr Bytes kNegativeTtl = "ERR Invalid TTL value, must be >= 0";
constexpr Bytes kNegativeIdleTime = "ERR Invalid IDLETIME value, must be >= 0";
constexpr Bytes kFrequencyOutOfRange = "ERR Invalid FREQ value, must be >= 0 and <= 255";
constexpr Bytes kPayloadFooter = "ERR DUMP payload version or checksum are wrong";
constexpr Bytes kPayloadFormat = "ERR Bad data format";

constexpr Bytes kMigrateKeyAndKeys =
    "ERR When using MIGRATE KEYS option, the key argument must be set to the empty string";
constexpr Bytes kMigrateCannotConnect = "IOERR error or timeout connecting to the client";
constexpr Bytes kMigrateCannotWrite = "IOERR error or timeout writing to target instance";
constexpr Bytes kMigrateCannotRead = "IOERR error or timeout reading to target instance";
constexpr Bytes kMigrateRefused = "ERR Target instance replied with error: {}";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kSubcommandSyntax = "ERR unknown subcommand or wrong number of arguments for '{}'. Try {} HELP.";
constexpr Bytes kNoSuchKey = "ERR no such key";

constexpr Bytes kOutOfRange = "ERR value is out of range";
constexpr Bytes kOverflow = "ERR increment or decrement would overflow";
constexpr Bytes kNanOrInfinity = "ERR increment would produce NaN or Infinity";

constexpr Bytes kInvalidCursor = "ERR invalid cursor";
constexpr Bytes kInvalidExpireTime = "ERR invalid expire time in '{}' command";
constexpr Bytes kDatabaseOutOfRange = "ERR DB index is out of range";

constexpr Bytes kNumkeysNotPositive = "ERR numkeys should be greater than 0";
constexpr Bytes kCountNotPositive = "ERR count should be greater than 0";
constexpr Bytes kTooFewKeys = "ERR Number of keys can't be greater than number of args";
constexpr Bytes kNegativeLimit = "ERR LIMIT can't be negative";

constexpr Bytes kTimeoutNotInteger = "ERR timeout is not an integer or out of range";

constexpr Bytes kScanFlagMisplaced = "ERR {} option can only be used in {}";

}  // namespace septet::errors

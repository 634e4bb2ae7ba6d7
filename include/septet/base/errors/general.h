#pragma once

#include "septet/base/bytes.h"

// Texts that more than one family of commands uses.
namespace septet::errors {

constexpr Bytes kSyntax = "ERR syntax error";
constexpr Bytes kWrongType = "WRONGTYPE Operation against a key holding the wrong kind of value";
constexpr Bytes kWrongArity = "ERR wrong number of arguments for '{}' command";
constexpr Bytes kSubcommandSyntax = "ERR unknown subcommand or wrong number of arguments for '{}'. Try {} HELP.";
constexpr Bytes kNoSuchKey = "ERR no such key";

constexpr Bytes kNotInteger = "ERR value is not an integer or out of range";
constexpr Bytes kNotFloat = "ERR value is not a valid float";
constexpr Bytes kNotPositive = "ERR value is out of range, must be positive";
constexpr Bytes kOutOfRange = "ERR value is out of range";
constexpr Bytes kNotBetween = "ERR value is out of range, value must between {} and {}";
constexpr Bytes kOverflow = "ERR increment or decrement would overflow";
constexpr Bytes kNanOrInfinity = "ERR increment would produce NaN or Infinity";

constexpr Bytes kInvalidCursor = "ERR invalid cursor";
constexpr Bytes kInvalidExpireTime = "ERR invalid expire time in '{}' command";
constexpr Bytes kDatabaseOutOfRange = "ERR DB index is out of range";
constexpr Bytes kStringTooLong = "ERR string exceeds maximum allowed size (proto-max-bulk-len)";

constexpr Bytes kNumkeysNotPositive = "ERR numkeys should be greater than 0";
constexpr Bytes kCountNotPositive = "ERR count should be greater than 0";
constexpr Bytes kTooFewKeys = "ERR Number of keys can't be greater than number of args";
constexpr Bytes kNegativeLimit = "ERR LIMIT can't be negative";

}  // namespace septet::errors

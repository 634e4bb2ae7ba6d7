#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kZaddXxAndNx = "ERR XX and NX options at the same time are not compatible";
constexpr Bytes kZaddGtLtAndNx = "ERR GT, LT, and/or NX options at the same time are not compatible";
constexpr Bytes kZaddIncrOnePair = "ERR INCR option supports a single increment-element pair";
constexpr Bytes kScoreIsNan = "ERR resulting score is not a number (NaN)";

constexpr Bytes kInvalidScoreBound = "ERR min or max is not a float";
constexpr Bytes kInvalidNameBound = "ERR min or max not valid string range item";
constexpr Bytes kLimitByRank = "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX";
constexpr Bytes kScoresByLex = "ERR syntax error, WITHSCORES not supported in combination with BYLEX";

constexpr Bytes kNoInputKeys = "ERR at least 1 input key is needed for '{}' command";
constexpr Bytes kWeightNotFloat = "ERR weight value is not a float";

}  // namespace septet::errors

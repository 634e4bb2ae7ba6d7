#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kIndexOutOfRange = "ERR index out of range";
constexpr Bytes kLposRankZero =
    "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... "
    "or use negative to start from the end of the list";
constexpr Bytes kLposNegativeCount = "ERR COUNT can't be negative";
constexpr Bytes kLposNegativeMaxlen = "ERR MAXLEN can't be negative";

}  // namespace septet::errors

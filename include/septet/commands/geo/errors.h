#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kInvalidPosition = "ERR invalid longitude,latitude pair {:f},{:f}";
constexpr Bytes kUnknownUnit = "ERR unsupported unit provided. please use M, KM, FT, MI";
constexpr Bytes kNoSuchPlace = "ERR could not decode requested zset member";

constexpr Bytes kRadiusNotNumber = "ERR need numeric radius";
constexpr Bytes kWidthNotNumber = "ERR need numeric width";
constexpr Bytes kHeightNotNumber = "ERR need numeric height";
constexpr Bytes kNegativeRadius = "ERR radius cannot be negative";
constexpr Bytes kNegativeBox = "ERR height or width cannot be negative";

constexpr Bytes kGeoCountNotPositive = "ERR COUNT must be > 0";
constexpr Bytes kAnyWithoutCount = "ERR the ANY argument requires COUNT argument";
constexpr Bytes kStoreWithDetails = "ERR {} is not compatible with WITHDIST, WITHHASH and WITHCOORD options";
constexpr Bytes kNoCenter = "ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for {}";
constexpr Bytes kNoShape = "ERR exactly one of BYRADIUS and BYBOX can be specified for {}";

}  // namespace septet::errors

#pragma once

#include <array>

#include "septet/base/bytes.h"

namespace septet {

// The name of each Category, from its lowest bit.
constexpr std::array<Bytes, 21> kCategoryNames = {
    "keyspace", "read",   "write",       "set",       "sortedset",  "list",        "hash",
    "string",   "bitmap", "hyperloglog", "geo",       "stream",     "pubsub",      "admin",
    "fast",     "slow",   "blocking",    "dangerous", "connection", "transaction", "scripting"};

}  // namespace septet

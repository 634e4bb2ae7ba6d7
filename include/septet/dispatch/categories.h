#pragma once

#include <array>

#include "septet/base/bytes.h"

namespace septet {

// The name of each Category, from its lowest bit.
constexpr std::array<Bytes, 21> kCategoryNames = {
    "keyspace", "read",   "write",       "set",       "sortedset",  "list",        "hash",
    "string",   "bitmap", "hyperloglog", "geo",       "stream",     "pubsub",      "admin",
    "fast",     "slow",   "blocking",    "dangerous", "connection", "transaction", "scripting"};

// By its name in any letter case. 0 if there is no such category.
constexpr uint32_t category_named(Bytes name) {
  for (size_t bit = 0; bit < kCategoryNames.size(); ++bit) {
    if (is_word(name, kCategoryNames[bit])) return uint32_t{1} << bit;
  }
  return 0;
}

}  // namespace septet

#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

// Redis 7.0 has no deadlines on fields, and no NOVALUES. It also leaves an empty key behind when it
// refuses an infinite increment, so there is none here.
void compare_hashes(const std::string& packed_entries) {
  compare_with_redis({
      .pools = {{"field", {"a", "b", "c", "d", "e", "1", "01", "", std::string(70, 'f')}},
                {"fraction", {"1", "-2", "0.5", "1.25e2", "x"}}},
      .commands =
          {
              {"(HSET|HMSET) <key> (<field> (<value>|<integer>))...", kExact, 6},
              {"HSETNX <key> <field> <value>"},
              {"(HGET|HEXISTS|HSTRLEN) <key> <field>", kExact, 3},
              {"(HMGET|HDEL) <key> <field>...", kExact, 3},
              {"HLEN <key>"},
              {"HINCRBY <key> <field> <integer>", kExact, 2},
              {"HINCRBYFLOAT <key> <field> <fraction>", kExact, 2},
              {"(HKEYS|HVALS) <key>", kUnordered},
              {"HGETALL <key>", kUnorderedPairs},
              {"HSCAN <key> 0 [MATCH <pattern>] COUNT (100000|0)", kUnorderedPairs},
              {"HRANDFIELD <key> (0|100)", kUnordered, 1, kNeverSpoilt},
              {"HRANDFIELD <key> (0|100) WITHVALUES", kUnorderedPairs, 1, kNeverSpoilt},
              {"COPY <key> <key> REPLACE"},
          },
      .setup = {"CONFIG SET hash-max-listpack-entries " + packed_entries},
  });
}

TEST(Differential, Hashes) { compare_hashes("512"); }

TEST(Differential, LargeHashes) { compare_hashes("2"); }

}  // namespace
}  // namespace septet::differential

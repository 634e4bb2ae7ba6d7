#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

// Random picks appear only with counts that leave no choice.
Family set_family(std::vector<std::string> setup) {
  return {
      .pools = {{"key", {"a", "b", "c", ""}},
                {"number", {"0", "1", "-1", "127", "128", "-40000", "9223372036854775807", "-9223372036854775808"}},
                {"member", {"", "a", "b", "c", "1", "01", "128", "\xff\r\n", std::string(65, 'm')}},
                {"all", {"0", "1000"}}},
      .commands =
          {
              {"SADD <key> <number>...", kExact, 5},
              {"SADD <key> <member>...", kExact, 3},
              {"(SREM|SMISMEMBER) <key> (<member>|<number>)...", kExact, 3},
              {"SISMEMBER <key> (<member>|<number>)"},
              {"SMOVE <key> <key> (<member>|<number>)", kExact, 2},
              {"SCARD <key>"},
              {"SMEMBERS <key>", kUnordered},
              {"(SPOP|SRANDMEMBER) <key> <all>", kUnordered, 1, kNeverSpoilt},
              {"SSCAN <key> 0 [MATCH <pattern>] COUNT 1000", kUnordered, 1, kNeverSpoilt},
              {"(SUNION|SINTER|SDIFF) <key>...", kUnordered, 3},
              {"(SUNIONSTORE|SINTERSTORE|SDIFFSTORE) <key> <key>...", kExact, 2},
              {"SINTERCARD (1 <key>|2 <key> <key>|<count> <key>...) [LIMIT <count>]"},
          },
      .setup = std::move(setup),
  };
}

TEST(Differential, SmallSets) { compare_with_redis(set_family({})); }
TEST(Differential, SetsPastTheirLimits) { compare_with_redis(set_family({"CONFIG SET set-max-intset-entries 3"})); }

// Scores and weights keep results short and never minus zero, which 7.0 prints differently.
// Offsets are never negative: 7.4 then gives nothing from a small set, and counts from the end of a large one.
Family sorted_set_family(std::vector<std::string> setup) {
  return {
      .pools = {{"key", {"a", "b", "c", ""}},
                {"member", {"", "a", "b", "c", "d", "e", "f", "10", "9", "\xff\r\n"}},
                {"score", {"0", "1", "1", "2", "-1", "1.5", "-0.25", "247", "1e3", "inf", "-inf"}},
                {"bound", {"0", "1", "(1", "2", "(2", "-1", "1.5", "-inf", "+inf", "(inf", "(-inf", "", "(", "nan"}},
                {"weight", {"1", "2", "3"}},
                {"offset", {"0", "0", "1", "2", "50"}},
                {"timeout", {"0.001", "-1"}}},
      .commands =
          {
              {"ZADD <key> (<score> <member>)...", kExact, 10},
              {"ZADD <key> [NX|XX] [GT|LT] [CH] [INCR] (<score> <member>)...", kExact, 4},
              {"ZADD <key> (nx|xx|gt|lt|ch|incr)... (<score>|nan) <member>"},
              {"ZINCRBY <key> <score> <member>", kExact, 2},
              {"SADD <key> <member>..."},
              {"(ZREM|ZMSCORE) <key> <member>...", kExact, 2},
              {"ZSCORE <key> <member>"},
              {"(ZRANK|ZREVRANK) <key> <member>", kExact, 2, kNeverSpoilt},  // 7.0 takes no option
              {"ZCARD <key>"},
              {"(ZRANGE|ZREVRANGE) <key> <index> <index> [REV] [WITHSCORES]", kExact, 3},
              {"ZRANGE <key> <bound> <bound> BYSCORE [REV] [LIMIT <offset> <count>] [WITHSCORES]", kExact, 3},
              {"(ZRANGEBYSCORE|ZREVRANGEBYSCORE) <key> <bound> <bound> [WITHSCORES] [LIMIT <offset> <count>]", kExact,
               3},
              {"ZRANGESTORE <key> <key> (<index> <index>|<bound> <bound> BYSCORE) [REV] [LIMIT <offset> <count>]"},
              {"(ZCOUNT|ZREMRANGEBYSCORE) <key> <bound> <bound>", kExact, 2},
              {"ZREMRANGEBYRANK <key> <index> <index>"},
              {"(ZUNION|ZINTER|ZDIFF) 2 <key> <key> [WEIGHTS <weight> <weight>] [AGGREGATE (SUM|MIN|MAX)] [WITHSCORES]",
               kExact, 4},
              {"(ZUNIONSTORE|ZINTERSTORE|ZDIFFSTORE) <key> (2 <key> <key>|<count> <key>...) [AGGREGATE (MIN|MAX)]"},
              {"ZINTERCARD (2 <key> <key>|<count> <key>...) [LIMIT <count>]"},
              {"(ZPOPMIN|ZPOPMAX) <key> [<count>]"},
              {"(BZPOPMIN|BZPOPMAX) <key>... <timeout>"},
              {"(ZMPOP|BZMPOP <timeout>) (2 <key> <key>|<count> <key>...) (MIN|MAX) [COUNT <count>]", kExact, 1,
               kNeverSpoilt},
              {"ZRANDMEMBER <key> (0|1000)", kUnordered, 1, kNeverSpoilt},
              {"ZSCAN <key> 0 [MATCH <pattern>] COUNT 1000", kUnorderedPairs, 1, kNeverSpoilt},
          },
      .setup = std::move(setup),
  };
}

TEST(Differential, SmallSortedSets) { compare_with_redis(sorted_set_family({})); }
TEST(Differential, SortedSetsPastTheirLimits) {
  compare_with_redis(sorted_set_family({"CONFIG SET zset-max-listpack-entries 2"}));
}

// Ranges of names are defined only where all scores are equal.
TEST(Differential, SortedSetsByName) {
  compare_with_redis({
      .pools = {{"key", {"a", "b", "c"}},
                {"member", {"", "a", "aa", "b", "c", "d", "10", "9", "\xff"}},
                {"bound", {"-", "-", "+", "+", "[", "(", "[a", "(a", "[b", "(c", "[9", "[\xff", "a", "+a"}},
                {"offset", {"0", "0", "1", "2", "50"}}},
      .commands =
          {
              {"ZADD <key> (0 <member>)...", kExact, 4},
              {"(ZRANGEBYLEX|ZREVRANGEBYLEX) <key> <bound> <bound> [LIMIT <offset> <count>]", kExact, 3},
              {"(ZRANGE|ZRANGESTORE <key>) <key> <bound> <bound> BYLEX [REV] [LIMIT <offset> <count>] [WITHSCORES]"},
              {"(ZLEXCOUNT|ZREMRANGEBYLEX) <key> <bound> <bound>", kExact, 2},
          },
      .setup = {"CONFIG SET zset-max-listpack-entries 4"},
  });
}

}  // namespace
}  // namespace septet::differential

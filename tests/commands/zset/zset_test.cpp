#include "septet/commands/common/errors.h"
#include "septet/commands/zset/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

// Each test runs on the packed form and on the large one.
class ZsetTest : public CommandTest, public testing::WithParamInterface<Bytes> {
 protected:
  ZsetTest() {
    run(GetParam() == "listpack" ? "CONFIG SET zset-max-listpack-entries 128"
                                 : "CONFIG SET zset-max-listpack-entries 0");
    run("ZADD z 1 a 2 b 3 c 4 d");
  }
};

INSTANTIATE_TEST_SUITE_P(Forms, ZsetTest, testing::Values("listpack", "skiplist"),
                         [](const auto& form) { return std::string(form.param); });

TEST_P(ZsetTest, AddsUpdatesAndRemoves) {
  EXPECT_EQ(run("OBJECT ENCODING z"), GetParam());
  EXPECT_EQ(run("ZADD z 0.1 d 5 e"), ":1");
  EXPECT_EQ(run("ZMSCORE z d missing"), "[0.1, $-1]");
  EXPECT_EQ(run("ZINCRBY z 0.2 d"), "0.30000000000000004");
  EXPECT_EQ(run("ZRANK z d"), ":0");
  EXPECT_EQ(run("ZREVRANK z a WITHSCORE"), "[:3, 1]");
  EXPECT_EQ(run("ZREM z a b x"), ":2");
  EXPECT_EQ(run("ZCARD z"), ":3");
  EXPECT_EQ(run("ZREM z c d e"), ":3");
  EXPECT_EQ(run("EXISTS z"), ":0");
}

TEST_P(ZsetTest, OptionsChooseWhichScoresChange) {
  EXPECT_EQ(run("ZADD z NX 9 a 5 e"), ":1");
  EXPECT_EQ(run("ZADD z XX CH 1.5 a 2 b 6 f"), ":1");
  EXPECT_EQ(run("ZADD z GT CH 0 a 2.5 b 7 g"), ":2");
  EXPECT_EQ(run("ZADD z LT INCR 1 a"), kNull);
  EXPECT_EQ(run("ZADD z LT INCR -1 a"), "0.5");
  EXPECT_EQ(run("ZRANGE z 0 -1 WITHSCORES"), "[a, 0.5, b, 2.5, c, 3, d, 4, e, 5, g, 7]");
  EXPECT_EQ(run("ZADD missing XX 1 a"), ":0");
  EXPECT_EQ(run("EXISTS missing"), ":0");
}

TEST_P(ZsetTest, RefusalsChangeNothing) {
  run("ZADD z inf d");
  run("SET text x");
  const std::pair<Bytes, Bytes> cases[] = {
      {"ZADD z 9 a nan b", errors::kNotFloat},
      {"ZADD z 9 a 1e999 b", errors::kNotFloat},
      {"ZADD z 9 a 9", errors::kSyntax},
      {"ZADD z NX XX 9 a", errors::kZaddXxAndNx},
      {"ZADD z GT LT 9 a", errors::kZaddGtLtAndNx},
      {"ZADD z INCR 9 a 9 b", errors::kZaddIncrOnePair},
      {"ZINCRBY z -inf d", errors::kScoreIsNan},
      {"ZREMRANGEBYSCORE z 0 nan", errors::kInvalidScoreBound},
      {"ZREMRANGEBYLEX z - d", errors::kInvalidNameBound},
      {"ZRANGESTORE z z 0 1 LIMIT 0 1", errors::kLimitByRank},
      {"ZRANGE z - + BYLEX WITHSCORES", errors::kScoresByLex},
      {"ZUNIONSTORE z 1 z WEIGHTS nan", errors::kWeightNotFloat},
      {"ZUNIONSTORE z 9223372036854775807 z", errors::kSyntax},
      {"ZINTERSTORE z 2 missing text", errors::kWrongType},
      {"ZPOPMIN z -1", errors::kNotPositive},
      {"ZMPOP 1 z MIN COUNT 0", errors::kCountNotPositive},
      {"BZPOPMIN text z 0", errors::kWrongType},
      {"ZRANDMEMBER z -1000000000000", errors::kOutOfRange},
  };
  for (const auto& refused : cases) EXPECT_EQ(run(refused.first), error(refused.second)) << refused.first;
  EXPECT_EQ(run("ZRANGE z 0 -1 WITHSCORES"), "[a, 1, b, 2, c, 3, d, inf]");
}

TEST_P(ZsetTest, RangesByRankAndScore) {
  EXPECT_EQ(run("ZRANGE z -9223372036854775808 9223372036854775807"), "[a, b, c, d]");
  EXPECT_EQ(run("ZRANGE z 1 -2 REV"), "[c, b]");
  EXPECT_EQ(run("ZREVRANGE z 0 0 WITHSCORES"), "[d, 4]");
  EXPECT_EQ(run("ZRANGE z 4 9"), "[]");
  EXPECT_EQ(run("ZRANGE z 0 -5"), "[]");
  EXPECT_EQ(run("ZRANGEBYSCORE z (1 3"), "[b, c]");
  EXPECT_EQ(run("ZRANGE z +inf -inf BYSCORE REV LIMIT 1 2"), "[c, b]");
  EXPECT_EQ(run("ZREVRANGEBYSCORE z (4 1 LIMIT 1 -7"), "[b, a]");
  EXPECT_EQ(run("ZRANGEBYSCORE z 1 4 LIMIT -1 2"), "[]");
  EXPECT_EQ(run("ZCOUNT z 2 1e999"), ":3");
  EXPECT_EQ(run("ZRANGESTORE z z 2 4 BYSCORE"), ":3");
  EXPECT_EQ(run("ZREMRANGEBYRANK z -1 -1"), ":1");
  EXPECT_EQ(run("ZREMRANGEBYSCORE z 2 3"), ":2");
  EXPECT_EQ(run("EXISTS z"), ":0");
}

TEST_P(ZsetTest, RangesByName) {
  run("ZADD z 0 a 0 b 0 c 0 d");
  EXPECT_EQ(run("ZRANGEBYLEX z (a [c"), "[b, c]");
  EXPECT_EQ(run("ZREVRANGEBYLEX z + - LIMIT 1 2"), "[c, b]");
  EXPECT_EQ(run("ZLEXCOUNT z + -"), ":0");
  EXPECT_EQ(run("ZREMRANGEBYLEX z - (c"), ":2");
  EXPECT_EQ(run("ZRANGE z - + BYLEX"), "[c, d]");
}

TEST_P(ZsetTest, CombinesWithWeightsAndPlainSets) {
  run("SADD s c d e");
  EXPECT_EQ(run("ZUNION 2 z s WEIGHTS 1 10 WITHSCORES"), "[a, 1, b, 2, e, 10, c, 13, d, 14]");
  EXPECT_EQ(run("ZINTER 2 z s WEIGHTS 1 3.5 AGGREGATE MAX WITHSCORES"), "[c, 3.5, d, 4]");
  EXPECT_EQ(run("ZDIFF 3 z missing s WITHSCORES"), "[a, 1, b, 2]");
  EXPECT_EQ(run("ZINTERCARD 2 z s LIMIT 1"), ":1");
  EXPECT_EQ(run("ZINTERSTORE s 2 z s AGGREGATE MIN"), ":2");
  EXPECT_EQ(run("OBJECT ENCODING s"), GetParam());
  EXPECT_EQ(run("ZDIFFSTORE s 2 s z"), ":0");
  EXPECT_EQ(run("EXISTS s"), ":0");
}

TEST_P(ZsetTest, CombiningNeverStoresNan) {
  run("ZADD i inf a");
  EXPECT_EQ(run("ZUNION 2 i i WEIGHTS 1 -1 WITHSCORES"), "[a, 0]");
  EXPECT_EQ(run("ZINTER 2 i i WEIGHTS 0 0 AGGREGATE MIN WITHSCORES"), "[a, 0]");
}

TEST_P(ZsetTest, ScansAndPicks) {
  EXPECT_EQ(run("ZSCAN z 0 MATCH b"), "[0, [b, 2]]");
  EXPECT_EQ(run("ZSCAN z 0 MATCH b NOSCORES"), "[0, [b]]");
  EXPECT_EQ(sorted_items("ZRANDMEMBER z 9"), (std::vector<std::string>{"a", "b", "c", "d"}));
  run("ZREM z a b c");
  EXPECT_EQ(run("ZRANDMEMBER z"), "d");
  EXPECT_EQ(run("ZRANDMEMBER z -2 WITHSCORES"), "[d, 4, d, 4]");
}

TEST_P(ZsetTest, PopsFromEitherEnd) {
  EXPECT_EQ(run("ZPOPMIN z 0"), "[]");
  EXPECT_EQ(run("ZPOPMIN z"), "[a, 1]");
  EXPECT_EQ(run("BZPOPMAX missing z 0"), "[z, d, 4]");
  EXPECT_EQ(run("ZMPOP 2 missing z MAX COUNT 9"), "[z, [[c, 3], [b, 2]]]");
  EXPECT_EQ(run("ZMPOP 1 z MIN"), kNullArray);
  EXPECT_EQ(run("ZRANK z a"), kNull);
  EXPECT_EQ(run("ZRANK z a WITHSCORE"), kNullArray);
}

TEST_P(ZsetTest, Resp3HasDoublesAndNestedPairs) {
  run("HELLO 3");
  EXPECT_EQ(run("ZSCORE z a"), ",1");
  EXPECT_EQ(run("ZRANGE z 0 1 WITHSCORES"), "[[a, ,1], [b, ,2]]");
  EXPECT_EQ(run("ZSCAN z 0 MATCH b"), "[0, [b, 2]]");
  EXPECT_EQ(run("ZPOPMAX z"), "[d, ,4]");
  EXPECT_EQ(run("ZPOPMAX z 1"), "[[c, ,3]]");
  EXPECT_EQ(run("ZMPOP 1 missing MIN"), kNull3);
}

TEST_P(ZsetTest, WaitersAreServedInArrivalOrder) {
  TestClient& first = connect();
  TestClient& second = connect();
  TestClient& third = connect();
  EXPECT_EQ(first.run("BZPOPMAX other q 0"), kNothing);
  EXPECT_EQ(second.run("BZMPOP 0 1 q MIN COUNT 2"), kNothing);
  EXPECT_EQ(third.run("BZPOPMIN q 0.5"), kNothing);
  run("SET q text");
  EXPECT_EQ(run("ZRANGESTORE q z 0 2"), ":3");
  EXPECT_EQ(first.read(), "[q, c, 3]");
  EXPECT_EQ(second.read(), "[q, [[a, 1], [b, 2]]]");
  EXPECT_EQ(third.read(), kNothing);
  advance(501ms);
  EXPECT_EQ(third.read(), kNullArray);
}

TEST_P(ZsetTest, NeverWaitsInsideATransaction) {
  run("MULTI");
  run("BZPOPMIN q 0");
  run("BZMPOP 0 1 q MAX");
  EXPECT_EQ(run("EXEC"), "[*-1, *-1]");
}

}  // namespace
}  // namespace septet

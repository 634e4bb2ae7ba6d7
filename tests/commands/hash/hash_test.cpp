#include "septet/commands/common/errors.h"
#include "septet/commands/hash/errors.h"
#include "septet/keyspace/errors.h"

#include <gmock/gmock.h>

#include <set>

#include "support/command_test.h"

namespace septet {
namespace {

// Each test runs on the packed form and on the large one.
class HashTest : public CommandTest, public testing::WithParamInterface<int> {
 protected:
  HashTest() { run("CONFIG SET hash-max-listpack-entries " + std::to_string(GetParam())); }
};

INSTANTIATE_TEST_SUITE_P(Forms, HashTest, testing::Values(512, 0));

TEST_P(HashTest, SetsAndGetsFields) {
  EXPECT_EQ(run("HSET h a 1 b two a 3"), ":2");
  EXPECT_EQ(run("HMSET h c ''"), kOk);
  EXPECT_EQ(run("HSETNX h a 4"), ":0");
  EXPECT_EQ(run("HSETNX h '' 4"), ":1");
  EXPECT_EQ(run("HMGET h a b c '' d"), "[3, two, , 4, $-1]");
  EXPECT_EQ(run("HLEN h"), ":4");
  EXPECT_EQ(run("HSTRLEN h b"), ":3");
  EXPECT_EQ(run("HEXISTS h c"), ":1");
  EXPECT_THAT(sorted_items("HKEYS h"), testing::ElementsAre("", "a", "b", "c"));
  EXPECT_THAT(sorted_items("HVALS h"), testing::ElementsAre("", "3", "4", "two"));
  EXPECT_EQ(run("OBJECT ENCODING h"), GetParam() == 0 ? "hashtable" : "listpack");
}

TEST_P(HashTest, KeyGoesWithItsLastField) {
  run("HSET h a 1 b 2 c 3");
  EXPECT_EQ(run("HDEL h a a x"), ":1");
  EXPECT_EQ(run("HGETDEL h FIELDS 4 b b x c"), "[2, $-1, $-1, 3]");
  EXPECT_EQ(run("EXISTS h"), ":0");
}

TEST_P(HashTest, MissingKeyGivesRedisKindsOfNothing) {
  EXPECT_EQ(run_raw("HGET h f") + run_raw("HGETALL h") + run_raw("HRANDFIELD h") + run_raw("HRANDFIELD h 1"),
            "$-1\r\n*0\r\n$-1\r\n*0\r\n");
  run("HELLO 3");
  EXPECT_EQ(run_raw("HGET h f") + run_raw("HGETALL h") + run_raw("HKEYS h") + run_raw("HRANDFIELD h"),
            "_\r\n%0\r\n*0\r\n_\r\n");
  EXPECT_EQ(run("HSCAN h 0"), "[0, []]");
  run("HSET h f v");
  EXPECT_EQ(run("HGETALL h"), "%[f, v]");
  EXPECT_EQ(run("HRANDFIELD h 1 WITHVALUES"), "[[f, v]]");
}

TEST_P(HashTest, RefusedCommandsChangeNothing) {
  run("HSET h text x big 9223372036854775807 huge 1e4932");
  EXPECT_EQ(run("HINCRBY h text 1"), error(errors::kHashValueNotInteger));
  EXPECT_EQ(run("HINCRBY h big 1"), error(errors::kOverflow));
  EXPECT_EQ(run("HINCRBYFLOAT h text 1"), error(errors::kHashValueNotFloat));
  EXPECT_EQ(run("HINCRBYFLOAT h huge 1e4932"), error(errors::kNanOrInfinity));
  EXPECT_EQ(run("HSET h text y odd"), "-ERR wrong number of arguments for 'hset' command");
  EXPECT_EQ(run("HMGET h text big huge"), "[x, 9223372036854775807, 1e4932]");
  EXPECT_EQ(run("HINCRBYFLOAT new f inf"), error(errors::kIncrementNotFinite));
  EXPECT_EQ(run("EXISTS new"), ":0");
  EXPECT_EQ(run("HRANDFIELD h -9000000000000"), error(errors::kOutOfRange));
}

TEST_P(HashTest, TheTwoTypesRefuseEachOthersCommands) {
  run("HSET h f v");
  run("EXHSET x f v");
  for (const Bytes line : {"HSET x f v", "HGET x f", "HEXPIRE x 1 FIELDS 1 f", "EXHSET h f v", "EXHGETALL h"}) {
    EXPECT_EQ(run(line), error(errors::kWrongType)) << line;
  }
  EXPECT_EQ(run("TYPE x"), "+tairhash-");
}

TEST_P(HashTest, ScanGivesEachFieldOnce) {
  for (int i = 0; i < 300; ++i) run("HSET h f" + std::to_string(i) + " v");
  std::multiset<std::string> seen;
  std::string cursor = "0";
  do {
    const std::vector<std::string> reply = items("HSCAN h " + cursor + " MATCH f1* NOVALUES");
    cursor = reply[0];
    for (size_t at = reply[1].find('f'); at != std::string::npos; at = reply[1].find('f', at + 1)) {
      seen.insert(reply[1].substr(at, reply[1].find_first_of(",]", at) - at));
    }
  } while (cursor != "0");
  EXPECT_EQ(seen.size(), 111);
  EXPECT_EQ(std::set(seen.begin(), seen.end()).size(), 111);
}

TEST_P(HashTest, RandomFieldsAreDistinctUnlessTheCountIsNegative) {
  for (int i = 0; i < 40; ++i) run("HSET h f" + std::to_string(i) + " v");
  const auto distinct = [&](Bytes line) {
    const std::vector<std::string> picked = items(line);
    return std::set(picked.begin(), picked.end()).size();
  };
  EXPECT_EQ(distinct("HRANDFIELD h 5"), 5);
  EXPECT_EQ(distinct("HRANDFIELD h 39"), 39);
  EXPECT_EQ(items("HRANDFIELD h 9223372036854775807").size(), 40);
  EXPECT_EQ(distinct("HRANDFIELD h -3000"), 40);
}

TEST_P(HashTest, ExpireHonoursItsConditions) {
  run("HSET h a 1 b 2");
  EXPECT_EQ(run("HEXPIRE h 100 XX FIELDS 2 a x"), "[:0, :-2]");
  EXPECT_EQ(run("HEXPIRE h 100 GT FIELDS 1 a"), "[:0]");
  EXPECT_EQ(run("HEXPIRE h 100 NX FIELDS 2 a a"), "[:1, :0]");
  EXPECT_EQ(run("HEXPIRE h 200 LT FIELDS 2 a b"), "[:0, :1]");
  EXPECT_EQ(run("HPEXPIRE h 150001 GT FIELDS 2 a b"), "[:1, :0]");
  EXPECT_EQ(run("HTTL h FIELDS 3 a b x"), "[:151, :200, :-2]");
  EXPECT_EQ(run("HPEXPIRETIME h FIELDS 1 a"), "[:1700000150001]");
  EXPECT_EQ(run("HPERSIST h FIELDS 3 a a x"), "[:1, :-1, :-2]");
  EXPECT_EQ(run("HEXPIREAT h 1700000000 FIELDS 2 a b"), "[:2, :2]");
  EXPECT_EQ(run("EXISTS h"), ":0");
}

TEST_P(HashTest, ExpireRefusesBadArguments) {
  run("HSET h a 1");
  EXPECT_EQ(run("HEXPIRE h -1 FIELDS 1 a"), error(errors::kNegativeFieldTime));
  EXPECT_EQ(run("HPEXPIREAT h 70368744177664 FIELDS 1 a"), "-ERR invalid expire time in 'hpexpireat' command");
  EXPECT_EQ(run("HEXPIRE h 1 NX XX FIELDS 1 a"), error(errors::kFieldsWordMissing));
  EXPECT_EQ(run("HEXPIRE h 1 FIELDS 0 a"), error(errors::kNumFieldsNotPositive));
  EXPECT_EQ(run("HEXPIRE h 1 FIELDS 2 a"), error(errors::kFieldCountMismatch));
  EXPECT_EQ(run("HGETEX h EX 1 PERSIST FIELDS 1 a"), error(errors::kFieldsWordMissing));
  EXPECT_EQ(run("HSETEX h EX 1 KEEPTTL FIELDS 1 a 2"), error(errors::kSeveralFieldTimes));
  EXPECT_EQ(run("HSETEX h FNX FXX FIELDS 1 a 2"), error(errors::kSeveralFieldConditions));
  EXPECT_EQ(run("HSETEX h FIELDS 2 a 2"), "-ERR wrong number of arguments for 'hsetex' command");
  EXPECT_EQ(run("HGET h a") + run("HTTL h FIELDS 1 a"), "1[:-1]");
}

TEST_P(HashTest, SetDropsADeadlineAndIncrementsKeepIt) {
  run("HSETEX h EX 100 FIELDS 3 a 1 b 1 c 1");
  run("HSET h a 2");
  EXPECT_EQ(run("HINCRBY h b 99999999999"), ":100000000000");
  EXPECT_EQ(run("HINCRBYFLOAT h c 0.5"), "1.5");
  EXPECT_EQ(run("HTTL h FIELDS 3 a b c"), "[:-1, :100, :100]");
}

TEST_P(HashTest, SetexSetsAllFieldsOrNone) {
  EXPECT_EQ(run("HSETEX h FXX FIELDS 1 a 1"), ":0");
  EXPECT_EQ(run("EXISTS h"), ":0");
  EXPECT_EQ(run("HSETEX h FNX PX 5000 FIELDS 2 a 1 b 1"), ":1");
  EXPECT_EQ(run("HSETEX h FNX FIELDS 2 c 2 a 2"), ":0");
  EXPECT_EQ(run("HSETEX h KEEPTTL FIELDS 2 a 3 c 3"), ":1");
  EXPECT_EQ(run("HSETEX h FXX FIELDS 1 b 4"), ":1");
  EXPECT_EQ(run("HMGET h a b c") + run("HTTL h FIELDS 3 a b c"), "[3, 4, 3][:5, :-1, :-1]");
  EXPECT_EQ(run("HSETEX h EXAT 1 FIELDS 3 a 5 b 5 c 5"), ":1");
  EXPECT_EQ(run("EXISTS h"), ":0");
}

TEST_P(HashTest, GetexReturnsValuesAndChangesDeadlines) {
  run("HSET h a 1 b 2");
  EXPECT_EQ(run("HGETEX h EX 10 FIELDS 3 a x b"), "[1, $-1, 2]");
  EXPECT_EQ(run("HGETEX h FIELDS 1 a"), "[1]");
  EXPECT_EQ(run("HGETEX h PERSIST FIELDS 1 b"), "[2]");
  EXPECT_EQ(run("HTTL h FIELDS 2 a b"), "[:10, :-1]");
  EXPECT_EQ(run("HGETEX h PX 0 FIELDS 2 a b"), "[1, 2]");
  EXPECT_EQ(run("EXISTS h"), ":0");
}

}  // namespace
}  // namespace septet

#include "septet/commands/keys/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"
#include "support/command_test.h"
#include "support/event_recorder.h"

namespace septet {
namespace {

using SortCommandTest = CommandTest;

TEST_F(SortCommandTest, SortsEachKindOfCollectionAsNumbersOrAsText) {
  run("RPUSH list 10 -1.5 9 1e2");
  run("SADD set 10 -1.5 9 1e2");
  run("ZADD zset 1 10 2 -1.5 3 9 4 1e2");
  for (const std::string key : {"list", "set", "zset"}) {
    EXPECT_EQ(run("SORT " + key), "[-1.5, 9, 10, 1e2]");
    EXPECT_EQ(run("SORT_RO " + key + " ALPHA DESC"), "[9, 1e2, 10, -1.5]");
  }
  EXPECT_EQ(run("SORT missing"), "[]");
}

TEST_F(SortCommandTest, LimitTakesAWindowOfTheSortedOrder) {
  run("RPUSH l 5 3 1 4 2");
  EXPECT_EQ(run("SORT l LIMIT 1 2"), "[2, 3]");
  EXPECT_EQ(run("SORT l DESC LIMIT 3 -1"), "[2, 1]");
  EXPECT_EQ(run("SORT l LIMIT -9223372036854775808 1"), "[1]");
  EXPECT_EQ(run("SORT l LIMIT 4 9223372036854775807"), "[5]");
  EXPECT_EQ(run("SORT l LIMIT 9223372036854775807 9223372036854775807"), "[]");
  EXPECT_EQ(run("SORT l LIMIT 1 0"), "[]");
}

TEST_F(SortCommandTest, PatternsNameStringsAndHashFields) {
  run("RPUSH l a b c d");
  run("MSET w:a 3 w:b 1 w:c 1 w:d-> 7");
  run("HSET h:a name Zed");
  run("HSET h:b name Al");
  EXPECT_EQ(run("SORT l BY w:*"), "[d, b, c, a]");
  EXPECT_EQ(run("SORT l BY w:* DESC"), "[a, c, b, d]");
  EXPECT_EQ(run("SORT l BY h:*->name ALPHA"), "[c, d, b, a]");
  EXPECT_EQ(run("SORT l ALPHA LIMIT 1 2 GET # GET h:*->name GET h:*"), "[b, Al, $-1, c, $-1, $-1]");
  EXPECT_EQ(run("SORT l ALPHA LIMIT 3 1 GET w:*-> GET w:a"), "[7, $-1]");
}

TEST_F(SortCommandTest, PatternWithoutAStarKeepsTheCollectionsOwnOrder) {
  run("RPUSH list c a d b");
  run("ZADD zset 1 c 2 a 3 d 4 b");
  for (const std::string key : {"list", "zset"}) {
    EXPECT_EQ(run("SORT " + key + " BY nosort"), "[c, a, d, b]");
    EXPECT_EQ(run("SORT " + key + " BY nosort DESC LIMIT 1 2"), "[d, a]");
    EXPECT_EQ(run("SORT " + key + " BY nosort LIMIT 4 1"), "[]");
  }
}

TEST_F(SortCommandTest, StoredSetNeverShowsItsOwnOrder) {
  run("SADD s c a d b");
  for (const std::string order : {"BY nosort", "BY missing:* ALPHA"}) {
    EXPECT_EQ(run("SORT s " + order + " STORE out"), ":4");
    EXPECT_EQ(run("LRANGE out 0 -1"), "[a, b, c, d]");
  }
}

TEST_F(SortCommandTest, StoreReplacesItsDestination) {
  run("RPUSH l 2 1");
  run("EXPIRE l 100");
  EventRecorder events(services().keyspace);
  EXPECT_EQ(run("SORT l GET # GET missing:* STORE l"), ":4");
  EXPECT_EQ(run("LRANGE l 0 -1"), "[1, , 2, ]");
  EXPECT_EQ(run("TTL l"), ":-1");
  EXPECT_EQ(run("SORT missing STORE l"), ":0");
  EXPECT_EQ(run("EXISTS l"), ":0");
  EXPECT_EQ(events.take(), "sortstore l, del l");
}

TEST_F(SortCommandTest, StoreWakesAWaiter) {
  TestClient& waiter = connect();
  waiter.run("BLPOP out 0");
  run("RPUSH l 2 1");
  EXPECT_EQ(run("SORT l STORE out"), ":2");
  EXPECT_EQ(waiter.read(), "[out, 1]");
}

TEST_F(SortCommandTest, PatternsNeedTheRightToReadEveryKey) {
  run("RPUSH l 1");
  run("ACL SETUSER limited on nopass +sort ~l ~w*");
  EXPECT_EQ(run("AUTH limited any"), kOk);
  EXPECT_EQ(run("SORT l BY w*"), "-ERR BY option of SORT denied due to insufficient ACL permissions.");
  EXPECT_EQ(run("SORT l GET w*"), "-ERR GET option of SORT denied due to insufficient ACL permissions.");
  EXPECT_EQ(run("SORT l BY nosort"), "[1]");
  EXPECT_TRUE(run("SORT l STORE w STORE other").starts_with("-NOPERM"));
}

TEST_F(SortCommandTest, RefusalChangesNothing) {
  run("RPUSH l 1 nan");
  run("SET out text");
  EXPECT_EQ(run("SORT l STORE out"), error(errors::kSortNotNumbers));
  EXPECT_EQ(run("SORT out STORE out"), error(errors::kWrongType));
  EXPECT_EQ(run("SORT l ALPHA STORE out LIMIT x 1"), error(errors::kNotInteger));
  for (const Bytes line : {"SORT_RO l ALPHA STORE out", "SORT l ALPHA STORE out LIMIT 1", "SORT l BY"}) {
    EXPECT_EQ(run(line), error(errors::kSyntax)) << line;
  }
  EXPECT_EQ(run("GET out"), "text");
}

}  // namespace
}  // namespace septet

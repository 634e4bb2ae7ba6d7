#include "septet/commands/common/errors.h"
#include "septet/commands/list/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"

#include "support/command_test.h"
#include "support/event_recorder.h"

namespace septet {
namespace {

// Each test runs on packed lists, and on chunks of two elements.
class ListCommandTest : public CommandTest, public testing::WithParamInterface<int> {
 protected:
  void SetUp() override { ASSERT_EQ(run("CONFIG SET list-max-listpack-size " + std::to_string(GetParam())), kOk); }
};

INSTANTIATE_TEST_SUITE_P(Forms, ListCommandTest, testing::Values(-2, 2));

TEST_P(ListCommandTest, PushesAtBothEnds) {
  EXPECT_EQ(run("LPUSHX l a"), ":0");
  EXPECT_EQ(run("EXISTS l"), ":0");
  EXPECT_EQ(run("LPUSH l b a"), ":2");
  EXPECT_EQ(run("RPUSH l c 4"), ":4");
  EXPECT_EQ(run("RPUSHX l e"), ":5");
  EXPECT_EQ(run("LRANGE l 0 -1"), "[a, b, c, 4, e]");
  EXPECT_EQ(run("LLEN l"), ":5");
  EXPECT_EQ(run("TYPE l"), "+list");
  EXPECT_EQ(run("OBJECT ENCODING l"), GetParam() < 0 ? "listpack" : "quicklist");
}

TEST_P(ListCommandTest, IndexesCountFromEitherEnd) {
  run("RPUSH l a b c d e");
  EXPECT_EQ(run("LRANGE l -3 3"), "[c, d]");
  EXPECT_EQ(run("LRANGE l 3 1"), "[]");
  EXPECT_EQ(run("LRANGE l -100 -6"), "[]");
  EXPECT_EQ(run("LRANGE l -9223372036854775808 9223372036854775807"), "[a, b, c, d, e]");
  EXPECT_EQ(run("LINDEX l -5"), "a");
  EXPECT_EQ(run("LINDEX l -6"), kNull);
  EXPECT_EQ(run("LINDEX l 5"), kNull);
  EXPECT_EQ(run("LSET l -2 longer"), kOk);
  EXPECT_EQ(run("LSET l 5 x"), error(errors::kIndexOutOfRange));
  EXPECT_EQ(run("LSET missing 0 x"), error(errors::kNoSuchKey));
  EXPECT_EQ(run("LTRIM l 1 -2"), kOk);
  EXPECT_EQ(run("LRANGE l 0 -1"), "[b, c, longer]");
}

TEST_P(ListCommandTest, PopsOneOrACount) {
  run("RPUSH l a b c d e f");
  EXPECT_EQ(run("LPOP l"), "a");
  EXPECT_EQ(run("RPOP l 2"), "[f, e]");
  EXPECT_EQ(run("LPOP l 0"), "[]");
  EXPECT_EQ(run("LMPOP 2 missing l RIGHT"), "[l, [d]]");
  EXPECT_EQ(run("LMPOP 1 l LEFT COUNT 9223372036854775807"), "[l, [b, c]]");
  EXPECT_EQ(run("EXISTS l"), ":0");
}

TEST_P(ListCommandTest, InsertsAndRemovesByValue) {
  run("RPUSH l x a x b x");
  EXPECT_EQ(run("LINSERT l AFTER x 1"), ":6");
  EXPECT_EQ(run("LINSERT l BEFORE b 2"), ":7");
  EXPECT_EQ(run("LINSERT l BEFORE absent 3"), ":-1");
  EXPECT_EQ(run("LINSERT missing BEFORE a 3"), ":0");
  EXPECT_EQ(run("LREM l -2 x"), ":2");
  EXPECT_EQ(run("LREM l 0 01"), ":0");
  EXPECT_EQ(run("LRANGE l 0 -1"), "[x, 1, a, 2, b]");
}

TEST_P(ListCommandTest, LposHonoursRankCountAndMaxlen) {
  run("RPUSH l a b c 1 2 3 c c");
  EXPECT_EQ(run("LPOS l c"), ":2");
  EXPECT_EQ(run("LPOS l c RANK -1"), ":7");
  EXPECT_EQ(run("LPOS l c RANK 4"), kNull);
  EXPECT_EQ(run("LPOS l c COUNT 0"), "[:2, :6, :7]");
  EXPECT_EQ(run("LPOS l c RANK -2 COUNT 5"), "[:6, :2]");
  EXPECT_EQ(run("LPOS l c COUNT 0 MAXLEN 7"), "[:2, :6]");
  EXPECT_EQ(run("LPOS missing c COUNT 1"), "[]");
}

TEST_P(ListCommandTest, MovesBetweenListsAndWithinOne) {
  run("RPUSH l a b c d");
  EXPECT_EQ(run("RPOPLPUSH l l"), "d");
  EXPECT_EQ(run("LMOVE l m LEFT RIGHT"), "d");
  EXPECT_EQ(run("LMOVE l m RIGHT RIGHT"), "c");
  EXPECT_EQ(run("LRANGE l 0 -1"), "[a, b]");
  EXPECT_EQ(run("LRANGE m 0 -1"), "[d, c]");
}

TEST_P(ListCommandTest, RotatingOneElementKeepsTheDeadline) {
  run("RPUSH l a");
  run("PEXPIRE l 100");
  EXPECT_EQ(run("LMOVE l l LEFT RIGHT"), "a");
  EXPECT_EQ(run("PTTL l"), ":100");
}

TEST_P(ListCommandTest, RefusalChangesNothing) {
  run("RPUSH l a b c");
  run("SET s text");
  EventRecorder events(services().keyspace);
  for (const Bytes line : {"LPUSH s a", "LPOP s", "LRANGE s 0 1", "LMOVE l s LEFT LEFT", "LMPOP 2 s l LEFT"}) {
    EXPECT_EQ(run(line), error(errors::kWrongType)) << line;
  }
  for (const Bytes line : {"LINSERT l NEAR a b", "LMOVE l m LEFT UP", "LPOS l a MAXLEN", "LMPOP 2 l LEFT",
                           "LMPOP 1 l LEFT COUNT 1 COUNT 1", "LMPOP 9223372036854775807 l LEFT"}) {
    EXPECT_EQ(run(line), error(errors::kSyntax)) << line;
  }
  EXPECT_EQ(run("LPOP l -1"), error(errors::kNotPositive));
  EXPECT_EQ(run("LPOP l 1 1"), "-ERR wrong number of arguments for 'lpop' command");
  EXPECT_EQ(run("LMPOP 0 l LEFT"), error(errors::kNumkeysNotPositive));
  EXPECT_EQ(run("LMPOP 1 l LEFT COUNT 0"), error(errors::kCountNotPositive));
  EXPECT_EQ(run("LPOS l a RANK 0"), error(errors::kLposRankZero));
  EXPECT_EQ(run("LPOS l a COUNT -1"), error(errors::kLposNegativeCount));
  EXPECT_EQ(run("LTRIM l 1 x"), error(errors::kNotInteger));
  EXPECT_EQ(run("LRANGE l 0 -1"), "[a, b, c]");
  EXPECT_EQ(events.take(), "");
}

TEST_P(ListCommandTest, EachMissHasRedisOwnKindOfNull) {
  const auto bulk_misses = {"LPOP l", "LINDEX l 0", "LPOS l a", "RPOPLPUSH l m", "LMOVE l m LEFT LEFT"};
  const auto array_misses = {"LPOP l 0", "RPOP l 1", "LMPOP 1 l LEFT"};
  for (const Bytes line : bulk_misses) EXPECT_EQ(run_raw(line), "$-1\r\n") << line;
  for (const Bytes line : array_misses) EXPECT_EQ(run_raw(line), "*-1\r\n") << line;
  run("HELLO 3");
  for (const Bytes line : bulk_misses) EXPECT_EQ(run_raw(line), "_\r\n") << line;
  for (const Bytes line : array_misses) EXPECT_EQ(run_raw(line), "_\r\n") << line;
  EXPECT_EQ(run_raw("LRANGE l 0 -1"), "*0\r\n");
}

TEST_P(ListCommandTest, AnnouncesEachRealChange) {
  EventRecorder events(services().keyspace);
  const auto events_of = [&](Bytes line) {
    run(line);
    return events.take();
  };
  EXPECT_EQ(events_of("RPUSH l a b c d"), "rpush l");
  EXPECT_EQ(events_of("LSET l 0 d"), "lset l");
  EXPECT_EQ(events_of("LINSERT l AFTER b e"), "linsert l");
  EXPECT_EQ(events_of("LINSERT l AFTER absent e"), "");
  EXPECT_EQ(events_of("LREM l 0 d"), "lrem l");
  EXPECT_EQ(events_of("LREM l 0 d"), "");
  EXPECT_EQ(events_of("LPOP l 0"), "");
  EXPECT_EQ(events_of("LPOP l 2"), "lpop l");
  EXPECT_EQ(events_of("RPOPLPUSH l l"), "lpush l, rpop l");
  EXPECT_EQ(events_of("RPOPLPUSH l m"), "lpush m, rpop l, del l");
  EXPECT_EQ(events_of("LTRIM m 1 0"), "ltrim m, del m");
}

using LargeListTest = CommandTest;

TEST_F(LargeListTest, TrimLeavesTheDroppedPartToTheBackground) {
  run("CONFIG SET list-max-listpack-size 1");
  std::vector<std::string> push = {"RPUSH", "l"};
  for (int i = 0; i < 20000; ++i) push.push_back(std::to_string(i));
  run_words(push);
  EXPECT_EQ(run("LTRIM l 7000 7002"), kOk);
  EXPECT_EQ(services().keyspace.reclaimer().pending(), 1);
  advance(1s);
  EXPECT_EQ(services().keyspace.reclaimer().pending(), 0);
  EXPECT_EQ(run("LRANGE l 0 -1"), "[7000, 7001, 7002]");
}

}  // namespace
}  // namespace septet

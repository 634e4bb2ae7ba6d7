#include "septet/commands/common/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

class BlockingListTest : public CommandTest {
 protected:
  TestClient& blocked_by(Bytes line) {
    TestClient& waiter = connect();
    EXPECT_EQ(waiter.run(line), kNothing) << line;
    return waiter;
  }
};

const auto kBlockingListLines = {"BLPOP l 0.1", "BRPOP k l 0.1", "BLMPOP 0.1 1 l LEFT", "BRPOPLPUSH l m 0.1",
                                 "BLMOVE l m LEFT LEFT 0.1"};

TEST_F(BlockingListTest, DoesNotWaitForAListThatExists) {
  run("RPUSH l a b c d e f");
  EXPECT_EQ(run("BLPOP missing l 0"), "[l, a]");
  EXPECT_EQ(run("BRPOP l 0"), "[l, f]");
  EXPECT_EQ(run("BLMPOP 0 2 missing l LEFT COUNT 2"), "[l, [b, c]]");
  EXPECT_EQ(run("BRPOPLPUSH l m 0"), "e");
  EXPECT_EQ(run("BLMOVE l m LEFT RIGHT 0"), "d");
  EXPECT_EQ(run("LRANGE m 0 -1"), "[e, d]");
}

TEST_F(BlockingListTest, ServesWaitersInArrivalOrder) {
  TestClient& first = blocked_by("BRPOP other l 0");
  TestClient& second = blocked_by("BLMPOP 0 1 l LEFT COUNT 2");
  TestClient& third = blocked_by("BLPOP l l 0");
  EXPECT_EQ(run("RPUSH l a b c"), ":3");
  EXPECT_EQ(first.read(), "[l, c]");
  EXPECT_EQ(second.read(), "[l, [a, b]]");
  EXPECT_EQ(third.read(), kNothing);

  EXPECT_EQ(first.run("BLPOP l 0"), kNothing);
  run("RPUSH l d");
  EXPECT_EQ(third.read(), "[l, d]");
  EXPECT_EQ(first.read(), kNothing);
}

TEST_F(BlockingListTest, WaiterIsServedBeforeThePushersNextCommand) {
  TestClient& waiter = blocked_by("BLPOP l 0");
  client_.send("RPUSH l a\r\nLPOP l\r\n");
  EXPECT_EQ(client_.read(), ":1; $-1");
  EXPECT_EQ(waiter.read(), "[l, a]");
}

TEST_F(BlockingListTest, PipelineGoesOnAfterTheWait) {
  TestClient& waiter = connect();
  waiter.send("BLPOP l 0\r\nLLEN l\r\n");
  EXPECT_EQ(waiter.read(), kNothing);
  run("RPUSH l a b");
  EXPECT_EQ(waiter.read(), "[l, a]; :1");
}

TEST_F(BlockingListTest, TimesOutWithANullArray) {
  for (const Bytes hello : {"HELLO 2", "HELLO 3"}) {
    run(hello);
    for (const Bytes line : kBlockingListLines) {
      EXPECT_EQ(run(line), kNothing) << line;
      advance(99ms);
      EXPECT_EQ(client_.read(), kNothing) << line;
      advance(2ms);
      EXPECT_EQ(client_.read_raw(), hello == "HELLO 2" ? "*-1\r\n" : "_\r\n") << line;
    }
  }
}

TEST_F(BlockingListTest, OnlyATimeoutOfZeroWaitsForEver) {
  TestClient& patient = blocked_by("BLPOP l 0");
  TestClient& hasty = blocked_by("BLPOP l 0.0001");
  advance(24h);
  EXPECT_EQ(patient.read(), kNothing);
  EXPECT_EQ(hasty.read(), kNullArray);
}

TEST_F(BlockingListTest, NeverWaitsInsideATransaction) {
  run("MULTI");
  for (const Bytes line : kBlockingListLines) run(line);
  EXPECT_EQ(run("EXEC"), "[*-1, *-1, *-1, $-1, $-1]");
}

TEST_F(BlockingListTest, ElementThatATransactionTakesBackWakesNobody) {
  TestClient& waiter = blocked_by("BLPOP l 0.1");
  advance(60ms);
  for (const Bytes line : {"MULTI", "RPUSH l a", "LPOP l", "EXEC", "SET l text", "DEL l"}) run(line);
  EXPECT_EQ(waiter.read(), kNothing);
  advance(41ms);
  EXPECT_EQ(waiter.read(), kNullArray);
}

TEST_F(BlockingListTest, ChainOfMovesRunsToItsEnd) {
  TestClient& last = blocked_by("BLPOP c 0");
  TestClient& middle = blocked_by("BRPOPLPUSH b c 0");
  TestClient& first = blocked_by("BLMOVE a b LEFT RIGHT 0");
  run("RPUSH a x");
  EXPECT_EQ(first.read(), "x");
  EXPECT_EQ(middle.read(), "x");
  EXPECT_EQ(last.read(), "[c, x]");
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(BlockingListTest, CircleOfMovesServesEachOnce) {
  TestClient& there = blocked_by("BRPOPLPUSH a b 0");
  TestClient& back = blocked_by("BRPOPLPUSH b a 0");
  TestClient& in_place = blocked_by("BRPOPLPUSH a a 0");
  run("RPUSH a x");
  EXPECT_EQ(there.read(), "x");
  EXPECT_EQ(back.read(), "x");
  EXPECT_EQ(in_place.read(), "x");
  EXPECT_EQ(run("LRANGE a 0 -1"), "[x]");
  EXPECT_EQ(run("EXISTS b"), ":0");
}

TEST_F(BlockingListTest, MoveToAWrongTypeLeavesTheElementToTheNextWaiter) {
  TestClient& mover = blocked_by("BLMOVE l s LEFT LEFT 0");
  TestClient& popper = blocked_by("BLPOP l 0");
  run("SET s text");
  run("RPUSH l a");
  EXPECT_EQ(mover.read(), error(errors::kWrongType));
  EXPECT_EQ(popper.read(), "[l, a]");
}

TEST_F(BlockingListTest, ListThatArrivesAnotherWayWakesTheWaiter) {
  for (const Bytes arrival : {"COPY l l DB 0", "MOVE l 0", "SWAPDB 0 1"}) {
    TestClient& waiter = blocked_by("BLPOP l 0");
    for (const Bytes line : {Bytes("FLUSHALL"), Bytes("SELECT 1"), Bytes("RPUSH l a")}) run(line);
    EXPECT_EQ(waiter.read(), kNothing) << arrival;
    run(arrival);
    EXPECT_EQ(waiter.read(), "[l, a]") << arrival;
  }
}

TEST_F(BlockingListTest, WaiterThatLeftTakesNothing) {
  blocked_by("BLPOP l 0").disconnect();
  run("RPUSH l a");
  EXPECT_EQ(run("LLEN l"), ":1");
}

TEST_F(BlockingListTest, CountsOnceHoweverTheWaitEnds) {
  blocked_by("BLPOP served 0");
  blocked_by("BLPOP l 0.1");
  const uint64_t unblocked = blocked_by("BLPOP l 0").client.id;
  run("RPUSH served a");
  advance(101ms);
  EXPECT_EQ(run("CLIENT UNBLOCK " + std::to_string(unblocked) + " ERROR"), ":1");
  const std::string stats = info("cmdstat_blpop");
  EXPECT_TRUE(stats.starts_with("calls=3,") && stats.ends_with(",failed_calls=1")) << stats;
}

TEST_F(BlockingListTest, BadArgumentsAreRefusedWithoutWaiting) {
  run("SET s text");
  EXPECT_EQ(run("BLPOP l -1"), error(errors::kTimeoutNegative));
  EXPECT_EQ(run("BRPOPLPUSH l m soon"), error(errors::kTimeoutNotFloat));
  EXPECT_EQ(run("BLMPOP 1e300 1 l LEFT"), error(errors::kTimeoutOutOfRange));
  EXPECT_EQ(run("BLMPOP soon 0 l LEFT"), error(errors::kNumkeysNotPositive));
  EXPECT_EQ(run("BLPOP l s 0"), error(errors::kWrongType));
}

}  // namespace
}  // namespace septet

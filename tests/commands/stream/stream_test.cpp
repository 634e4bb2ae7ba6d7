#include "septet/commands/stream/errors.h"

#include "support/command_test.h"

namespace septet {
namespace {

class StreamTest : public CommandTest {
 protected:
  // Entries 1-0, 2-0 and so on.
  void fill(int count) {
    for (int i = 1; i <= count; ++i) run("XADD s " + std::to_string(i) + " f v");
  }
  std::string now() { return std::to_string(clock_.now()); }
};

TEST_F(StreamTest, IdsRiseWhateverTheClockSays) {
  EXPECT_EQ(run("XADD s 0-* f v"), "0-1");
  EXPECT_EQ(run("XADD s 5-* f v"), "5-0");
  EXPECT_EQ(run("XADD s 5-* f v"), "5-1");
  EXPECT_EQ(run("XADD s 4-* f v"), error(errors::kXaddIdTooSmall));
  EXPECT_EQ(run("XADD s * f v"), now() + "-0");
  EXPECT_EQ(run("XADD s * f v"), now() + "-1");
  run("XADD s 99999999999999-18446744073709551615 f v");
  EXPECT_EQ(run("XADD s 99999999999999-* f v"), error(errors::kXaddIdTooSmall));
  EXPECT_EQ(run("XADD s * f v"), "100000000000000-0");
  run("XSETID s 18446744073709551615-18446744073709551615");
  EXPECT_EQ(run("XADD s * f v"), error(errors::kStreamExhausted));
}

TEST_F(StreamTest, RefusedCommandMakesNoKey) {
  EXPECT_EQ(run("XADD s 0-0 f v"), error(errors::kXaddIdZero));
  EXPECT_EQ(run("XADD s 1-1-* f v"), error(errors::kInvalidStreamId));
  EXPECT_EQ(run("XADD s NOMKSTREAM * f v"), kNull);
  EXPECT_EQ(run("XGROUP CREATE s g nonsense MKSTREAM"), error(errors::kInvalidStreamId));
  EXPECT_EQ(run("EXISTS s"), ":0");
}

TEST_F(StreamTest, EmptyStreamStaysThroughRenameAndCopy) {
  run("XADD s MAXLEN 0 7 f v");
  run("RENAME s t");
  run("COPY t u");
  EXPECT_EQ(run("TYPE u"), "+stream");
  EXPECT_EQ(run("OBJECT ENCODING u"), "stream");
  EXPECT_EQ(run("XADD u 7 f v"), error(errors::kXaddIdTooSmall));
}

TEST_F(StreamTest, RangesRunBothWays) {
  fill(3);
  run("XADD s 4 a 1 b 2 c 3 d 4 e 5 f 6 g 7 h 8 i 9");
  EXPECT_EQ(run("XRANGE s (1 3"), "[[2-0, [f, v]], [3-0, [f, v]]]");
  EXPECT_EQ(run("XREVRANGE s (3-0 - COUNT 1"), "[[2-0, [f, v]]]");
  EXPECT_EQ(run("XRANGE s 4 +"), "[[4-0, [a, 1, b, 2, c, 3, d, 4, e, 5, f, 6, g, 7, h, 8, i, 9]]]");
  EXPECT_EQ(run("XRANGE s - + COUNT 0"), kNullArray);
  EXPECT_EQ(run("XRANGE s - (0-0"), error(errors::kInvalidEndId));
}

TEST_F(StreamTest, ApproximateTrimmingTakesWholeChunks) {
  run("CONFIG SET stream-node-max-entries 10");
  fill(100);
  EXPECT_EQ(run("XTRIM s MAXLEN ~ 75"), ":20");
  EXPECT_EQ(run("XTRIM s MINID ~ 90 LIMIT 25"), ":20");
  EXPECT_EQ(run("XTRIM s MINID 90"), ":49");
  EXPECT_EQ(run("XTRIM s MAXLEN 1 LIMIT 5"), error(errors::kTrimLimitIsExact));
}

TEST_F(StreamTest, ChunksKeepToTheirByteLimit) {
  run("CONFIG SET stream-node-max-bytes 100");
  for (int i = 0; i < 6; ++i) run("XADD s * f " + std::string(40, 'v'));
  EXPECT_EQ(run("XTRIM s MAXLEN ~ 3"), ":2");
}

TEST_F(StreamTest, DollarAndPlusKeepTheirMeaningWhileWaiting) {
  fill(1);
  EXPECT_EQ(run("XREAD STREAMS s +"), "[[s, [[1-0, [f, v]]]]]");
  TestClient& dollar = connect();
  TestClient& plus = connect();
  EXPECT_EQ(dollar.run("XREAD BLOCK 0 STREAMS s $"), kNothing);
  run("XDEL s 1");
  EXPECT_EQ(plus.run("XREAD BLOCK 0 STREAMS s +"), kNothing);
  for (const Bytes line : {"MULTI", "XADD s 2 a 1", "XADD s 3 b 2", "EXEC"}) run(line);
  EXPECT_EQ(dollar.read(), "[[s, [[2-0, [a, 1]], [3-0, [b, 2]]]]]");
  EXPECT_EQ(plus.read(), "[[s, [[2-0, [a, 1]], [3-0, [b, 2]]]]]");
}

TEST_F(StreamTest, ReaderOutlastsItsKeyUntilItTimesOut) {
  fill(1);
  TestClient& reader = connect();
  reader.run("XREAD BLOCK 100 STREAMS s $");
  run("DEL s");
  run("SET s text");
  advance(99ms);
  EXPECT_EQ(reader.read(), kNothing);
  advance(2ms);
  EXPECT_EQ(reader.read(), kNullArray);
}

TEST_F(StreamTest, GroupReaderWakesWhenItsKeyOrGroupGoes) {
  TestClient& reader = connect();
  for (const Bytes line :
       {"DEL s", "XGROUP DESTROY s g", "FLUSHALL", "SWAPDB 0 1", "RENAME s t", "PEXPIRE s 1", "SET s x"}) {
    run("FLUSHALL");
    run("XGROUP CREATE s g $ MKSTREAM");
    EXPECT_EQ(reader.run("XREADGROUP GROUP g c BLOCK 0 STREAMS s >"), kNothing);
    EXPECT_EQ(info("total_blocking_keys_on_nokey"), "1");
    run(line);
    advance(5ms);
    EXPECT_TRUE(reader.read().starts_with(line == "SET s x" ? "-WRONGTYPE" : "-NOGROUP")) << line;
    EXPECT_EQ(info("total_blocking_keys_on_nokey"), "0");
  }
}

TEST_F(StreamTest, WaitingConsumersTakeTurns) {
  run("XGROUP CREATE s g $ MKSTREAM");
  TestClient& first = connect();
  TestClient& second = connect();
  first.run("XREADGROUP GROUP g a BLOCK 0 STREAMS s >");
  second.run("HELLO 3");
  second.run("XREADGROUP GROUP g b BLOCK 0 STREAMS s >");
  run("XADD s 1 f v");
  EXPECT_EQ(first.read(), "[[s, [[1-0, [f, v]]]]]");
  EXPECT_EQ(second.read(), kNothing);
  run("XADD s 2 f v");
  EXPECT_EQ(second.read(), "%[s, [[2-0, [f, v]]]]");
  EXPECT_EQ(run("XPENDING s g"), "[:2, 1-0, 2-0, [[a, 1], [b, 1]]]");
}

TEST_F(StreamTest, HistoryCountsDeliveriesAndShowsDeletedEntries) {
  fill(2);
  run("XGROUP CREATE s g 0");
  run("XREADGROUP GROUP g c STREAMS s >");
  run("XDEL s 1");
  advance(7ms);
  EXPECT_EQ(run("XREADGROUP GROUP g c STREAMS s 0"), "[[s, [[1-0, *-1], [2-0, [f, v]]]]]");
  EXPECT_EQ(run("XPENDING s g - + 9"), "[[1-0, c, :7, :1], [2-0, c, :0, :2]]");
  EXPECT_EQ(run("XPENDING s g IDLE 5 - + 9 c"), "[[1-0, c, :7, :1]]");
  EXPECT_EQ(run("XACK s g 1 nonsense"), error(errors::kInvalidStreamId));
  EXPECT_EQ(run("XACK s g 1 2 3"), ":2");
}

TEST_F(StreamTest, OnlyIdleEntriesAreClaimed) {
  fill(4);
  run("XGROUP CREATE s g 0");
  run("XREADGROUP GROUP g a STREAMS s >");
  advance(10ms);
  EXPECT_EQ(run("XCLAIM s g b 11 1"), "[]");
  EXPECT_EQ(run("XINFO CONSUMERS s g"),
            "[[name, a, pending, :4, idle, :10, inactive, :10], [name, b, pending, :0, idle, :0, inactive, :-1]]");
  EXPECT_EQ(run("XCLAIM s g b 10 1 IDLE 3 RETRYCOUNT 9223372036854775807"), "[[1-0, [f, v]]]");
  run("XCLAIM s g b 0 1 IDLE 3");
  run("XDEL s 2");
  EXPECT_EQ(run("XAUTOCLAIM s g b 10 - COUNT 2 JUSTID"), "[4-0, [3-0], [2-0]]");
  EXPECT_EQ(run("XPENDING s g - + 9"), "[[1-0, b, :3, :9223372036854775807], [3-0, b, :0, :1], [4-0, a, :10, :1]]");
}

TEST_F(StreamTest, LagIsUnknownWhileADeletionLiesAhead) {
  const auto group = [](const std::string& position) {
    return "[[name, g, consumers, :1, pending, :0, last-delivered-id, " + position + "]]";
  };
  fill(4);
  run("XGROUP CREATE s g 0");
  run("XREADGROUP GROUP g c NOACK COUNT 1 STREAMS s >");
  EXPECT_EQ(run("XINFO GROUPS s"), group("1-0, entries-read, :1, lag, :3"));
  run("XDEL s 3");
  EXPECT_EQ(run("XINFO GROUPS s"), group("1-0, entries-read, :1, lag, $-1"));
  run("XREADGROUP GROUP g c NOACK STREAMS s >");
  EXPECT_EQ(run("XINFO GROUPS s"), group("4-0, entries-read, :4, lag, :0"));
}

TEST_F(StreamTest, FullInfoShowsWhoHoldsWhat) {
  fill(2);
  run("XGROUP CREATE s g 0");
  run("XREADGROUP GROUP g c STREAMS s >");
  const std::string time = ":" + now();
  EXPECT_EQ(
      run("XINFO STREAM s FULL COUNT 1"),
      "[length, :2, radix-tree-keys, :1, radix-tree-nodes, :2, last-generated-id, 2-0, max-deleted-entry-id, 0-0, "
      "entries-added, :2, recorded-first-entry-id, 1-0, entries, [[1-0, [f, v]]], groups, [[name, g, "
      "last-delivered-id, 2-0, entries-read, :2, lag, :0, pel-count, :2, pending, [[1-0, c, " +
          time + ", :1]], consumers, [[name, c, seen-time, " + time + ", active-time, " + time +
          ", pel-count, :2, pending, [[1-0, " + time + ", :1]]]]]]]");
}

TEST_F(StreamTest, EventsAreThoseOfRedis) {
  run("CONFIG SET notify-keyspace-events Kt");
  TestClient& listener = connect();
  listener.run("SUBSCRIBE __keyspace@0__:s");
  const auto expect_events = [&](Bytes line, const std::vector<std::string>& events) {
    std::string expected;
    for (const std::string& event : events) {
      expected.append(expected.empty() ? "" : "; ").append("[message, __keyspace@0__:s, ").append(event).append("]");
    }
    run(line);
    EXPECT_EQ(listener.read(), expected) << line;
  };
  expect_events("XGROUP CREATE s g $ MKSTREAM", {"xgroup-create"});
  expect_events("XADD s MAXLEN 1 1 f v", {"xadd"});
  expect_events("XADD s MAXLEN 1 2 f v", {"xadd", "xtrim"});
  expect_events("XREADGROUP GROUP g c STREAMS s >", {"xgroup-createconsumer"});
  expect_events("XCLAIM s g c 0 2", {});
  expect_events("XACK s g 2", {});
  expect_events("XDEL s 2", {"xdel"});
  expect_events("XSETID s 9", {"xsetid"});
  expect_events("XGROUP SETID s g 0", {"xgroup-setid"});
  expect_events("XGROUP DELCONSUMER s g c", {"xgroup-delconsumer"});
  expect_events("XGROUP DESTROY s g", {"xgroup-destroy"});
}

TEST_F(StreamTest, KeysFollowTheStreamsOption) {
  EXPECT_EQ(run("COMMAND GETKEYS XREADGROUP GROUP streams streams COUNT 1 STREAMS a streams > >"), "[a, streams]");
  run("ACL SETUSER default resetkeys ~a");
  EXPECT_TRUE(run("XREAD STREAMS a b 0 0").starts_with("-NOPERM"));
}

using StreamSavingTest = CommandTest;

TEST_F(StreamSavingTest, DeliveringAgainIsNoChangeAsInRedis) {
  for (const Bytes line : {"XADD s 1 f v", "XGROUP CREATE s g 0", "XREADGROUP GROUP g c STREAMS s >"}) run(line);
  const int before = std::stoi(info("rdb_changes_since_last_save"));
  run("XREADGROUP GROUP g c STREAMS s 0");
  EXPECT_EQ(std::stoi(info("rdb_changes_since_last_save")), before);
}

}  // namespace
}  // namespace septet

#include "septet/commands/common/errors.h"
#include "septet/commands/string/errors.h"
#include "septet/dispatch/errors.h"

#include "support/command_test.h"

namespace septet {
namespace {

using StringCommandTest = CommandTest;

TEST_F(StringCommandTest, GetReturnsTheBytesThatWereSet) {
  EXPECT_EQ(run("GET a"), kNull);
  for (const std::string& value : {std::string(), std::string("007"), std::string("-0"), std::string("-129"),
                                   std::string("-9223372036854775808"), std::string("9223372036854775808"),
                                   std::string("a\0b", 3), std::string(1000, 'x'), std::string(100'000, 'y')}) {
    EXPECT_EQ(run_words({"SET", "a", value}), kOk);
    EXPECT_EQ(run("GET a"), value);
    EXPECT_EQ(run("STRLEN a"), ":" + std::to_string(value.size()));
  }
}

TEST_F(StringCommandTest, SetHonoursItsConditions) {
  EXPECT_EQ(run("SET a 1 XX"), kNull);
  EXPECT_EQ(run("SET a 1 IFEQ 1"), kNull);
  EXPECT_EQ(run("SET a 1 NX GET"), kNull);
  EXPECT_EQ(run("SET a 2 NX GET"), "1");
  EXPECT_EQ(run("SET a 3 IFEQ 2"), kNull);
  EXPECT_EQ(run("SET a 3 IFEQ 1"), kOk);
  EXPECT_EQ(run("SET a 4 IFEQ 1 GET"), "3");
  EXPECT_EQ(run("GET a"), "3");
}

TEST_F(StringCommandTest, SetRefusesClashingOptionsAndChangesNothing) {
  run("SET a 1 EX 5");
  for (const Bytes options : {"NX XX", "IFEQ 1 NX", "EX 1 PX 1", "EX 1 KEEPTTL", "EX", "IFEQ", "PERSIST"}) {
    EXPECT_EQ(run("SET a 2 " + std::string(options)), error(errors::kSyntax)) << options;
  }
  EXPECT_EQ(run("SET a 2 EX 0"), "-ERR invalid expire time in 'set' command");
  EXPECT_EQ(run("SET a 2 EX 9223372036854775807"), "-ERR invalid expire time in 'set' command");
  EXPECT_EQ(run("GET a"), "1");
  EXPECT_EQ(run("TTL a"), ":5");
}

TEST_F(StringCommandTest, SetDropsTheDeadlineUnlessToldToKeepIt) {
  run("SET a 1 EX 5");
  run_words({"SET", "a", std::string(200, 'x'), "KEEPTTL"});
  EXPECT_EQ(run("TTL a"), ":5");
  run("APPEND a more");
  EXPECT_EQ(run("TTL a"), ":5");
  run("SET a 2");
  EXPECT_EQ(run("TTL a"), ":-1");
}

TEST_F(StringCommandTest, LargeReplyKeepsItsValueWhileTheKeyChanges) {
  const std::string value(50'000, 'v');
  run_words({"SET", "a", value});
  client_.send("GET a\r\nSETRANGE a 0 x\r\nGET a\r\nEXPIRE a 5\r\nRENAME a b\r\nGETDEL b\r\n");
  const std::string changed = "x" + value.substr(1);
  EXPECT_EQ(client_.read(), value + "; :50000; " + changed + "; :1; +OK; " + changed);
}

TEST_F(StringCommandTest, DelifeqDeletesOnlyAnEqualString) {
  run("SET a 12");
  EXPECT_EQ(run("DELIFEQ a 1"), ":0");
  EXPECT_EQ(run("DELIFEQ a 12"), ":1");
  EXPECT_EQ(run("DELIFEQ a 12"), ":0");
}

TEST_F(StringCommandTest, MsetexSetsAllKeysOrNone) {
  EXPECT_EQ(run("MSETEX 2 a 1 b 2 NX PX 100"), ":1");
  EXPECT_EQ(run("MSETEX 2 c 3 b 4 NX"), ":0");
  EXPECT_EQ(run("MSETEX 2 c 3 b 4 XX"), ":0");
  EXPECT_EQ(run("MSETEX 1 b 5 XX KEEPTTL"), ":1");
  EXPECT_EQ(run("MGET a b c"), "[1, 5, $-1]");
  EXPECT_EQ(run("PTTL b"), ":100");
  EXPECT_EQ(run("MSETEX 2 a 1 b"), error(errors::kSyntax));
  EXPECT_EQ(run("MSETEX 0 a 1"), error(errors::kInvalidNumkeys));
}

TEST_F(StringCommandTest, GetexChangesTheDeadline) {
  run("SET a 1");
  EXPECT_EQ(run("GETEX a PX 70"), "1");
  EXPECT_EQ(run("PTTL a"), ":70");
  EXPECT_EQ(run("GETEX a PERSIST"), "1");
  EXPECT_EQ(run("PTTL a"), ":-1");
  EXPECT_EQ(run("GETEX a PXAT 1"), "1");
  EXPECT_EQ(run("EXISTS a"), ":0");
}

TEST_F(StringCommandTest, CountersRefuseOverflowAndKeepTheirValue) {
  run("SET a 9223372036854775806");
  EXPECT_EQ(run("INCR a"), ":9223372036854775807");
  EXPECT_EQ(run("INCR a"), error(errors::kOverflow));
  EXPECT_EQ(run("DECRBY a -9223372036854775808"), error(errors::kDecrementOverflow));
  EXPECT_EQ(run("INCRBYFLOAT a inf"), error(errors::kNanOrInfinity));
  EXPECT_EQ(run("GET a"), "9223372036854775807");
  EXPECT_EQ(run("INCRBYFLOAT b nan"), error(errors::kNotFloat));
  EXPECT_EQ(run("EXISTS b"), ":0");
  EXPECT_EQ(run("INCRBYFLOAT b 10.5"), "10.5");
}

TEST_F(StringCommandTest, RangesWorkOnIntegersToo) {
  run("SET a 1234");
  EXPECT_EQ(run("GETRANGE a 1 -2"), "23");
  EXPECT_EQ(run("SETRANGE a 1 9"), ":4");
  EXPECT_EQ(run("APPEND a 5"), ":5");
  EXPECT_EQ(run("INCR a"), ":19346");
  EXPECT_EQ(run("SETRANGE b 2 x"), ":3");
  EXPECT_EQ(run("GET b"), std::string("\0\0x", 3));
  EXPECT_EQ(run("SETRANGE b 536870912 x"), error(errors::kStringTooLong));
}

TEST_F(StringCommandTest, LcsFindsTheCommonRuns) {
  run("MSET a seventeen b sixteen");
  EXPECT_EQ(run("LCS a b"), "steen");
  EXPECT_EQ(run("LCS a b LEN"), ":5");
  EXPECT_EQ(run("LCS a b IDX MINMATCHLEN 2 WITHMATCHLEN"), "[matches, [[[:5, :8], [:3, :6], :4]], len, :5]");
  run("SETRANGE c 100000 x");
  EXPECT_EQ(run("LCS c c"), error(errors::kLcsTooLarge));
}

}  // namespace
}  // namespace septet

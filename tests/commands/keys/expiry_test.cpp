#include "septet/commands/keys/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

using ExpiryTest = CommandTest;

TEST_F(ExpiryTest, KeyLastsThroughItsDeadlineAndNoLonger) {
  run("SET a 1 PX 100");
  clock_.advance(100ms);
  EXPECT_EQ(run("GET a"), "1");
  clock_.advance(1ms);
  EXPECT_EQ(run("DBSIZE"), ":1");
  EXPECT_EQ(run("GET a"), kNull);
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(ExpiryTest, WriteToAnExpiredKeyStartsAfresh) {
  run("SET a 5 PX 1");
  clock_.advance(2ms);
  EXPECT_EQ(run("INCR a"), ":1");
  EXPECT_EQ(run("TTL a"), ":-1");
}

TEST_F(ExpiryTest, UnreadKeysExpireUnderTheirNewNameAndDatabase) {
  run("MSETEX 4 a 1 b 1 c 1 d 1 PX 100");
  run("RENAME a renamed");
  run("MOVE b 1");
  run("COPY c c DB 2");
  run("PERSIST d");
  run("SWAPDB 2 3");
  advance(101ms);
  EXPECT_EQ(info("expired_keys"), "4");
  EXPECT_EQ(run("KEYS *"), "[d]");
}

TEST_F(ExpiryTest, FewExpiredKeysAmongManyAreAllFreedInOneSlice) {
  for (int i = 0; i < 50'000; ++i)
    client_.send("SET " + std::to_string(i) + (i % 50 == 0 ? " v PX 1000\r\n" : " v EX 3600\r\n"));
  client_.read_raw();
  EXPECT_EQ(engine_.next_work(), clock_.now() + 1000);
  clock_.advance(1001ms);
  Budget slice = Budget::of_steps(1000);
  engine_.work(slice);
  EXPECT_EQ(run("DBSIZE"), ":49000");
}

TEST_F(ExpiryTest, WritersCannotOutrunExpiry) {
  for (int round = 0; round < 100; ++round) {
    for (int i = 0; i < 200; ++i) client_.send("SET " + std::to_string(round * 200 + i) + " v PX 10\r\n");
    client_.read_raw();
    clock_.advance(10ms);
  }
  EXPECT_LT(std::stoi(run("DBSIZE").substr(1)), 2000);
}

TEST_F(ExpiryTest, DeadlinesCoverTheWholeRange) {
  run("SET a 1");
  EXPECT_EQ(run("PEXPIREAT a 9223372036854775807"), ":1");
  EXPECT_EQ(run("PEXPIRETIME a"), ":9223372036854775807");
  EXPECT_EQ(run("PEXPIRE a 9223372036854775807"), "-ERR invalid expire time in 'pexpire' command");
  EXPECT_EQ(run("EXPIRE a -9223372036854775808"), "-ERR invalid expire time in 'expire' command");
  EXPECT_EQ(run("PEXPIREAT a -1"), ":1");
  EXPECT_EQ(run("EXISTS a"), ":0");
}

TEST_F(ExpiryTest, ConditionsTreatNoDeadlineAsTheLatest) {
  run("SET a 1");
  EXPECT_EQ(run("EXPIRE a 10 GT"), ":0");
  EXPECT_EQ(run("EXPIRE a 10 XX LT"), ":0");
  EXPECT_EQ(run("EXPIRE a 10 LT"), ":1");
  EXPECT_EQ(run("EXPIRE a 20 NX"), ":0");
  EXPECT_EQ(run("EXPIRE a 20 GT"), ":1");
  EXPECT_EQ(run("EXPIRE a 1 NX GT"), error(errors::kNxWithOthers));
  EXPECT_EQ(run("TTL a"), ":20");
}

}  // namespace
}  // namespace septet

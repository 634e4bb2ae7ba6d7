#include "septet/keyspace/errors.h"
#include "septet/values/errors.h"

#include "support/command_test.h"
#include "support/event_recorder.h"

namespace septet {
namespace {

using namespace std::string_literals;

class HyperLogLogTest : public CommandTest {
 protected:
  static constexpr size_t kDenseSize = 12304;

  // Adds "e<first>" up to, but not including, "e<end>".
  void add_range(const std::string& key, int first, int end) {
    std::vector<std::string> words = {"PFADD", key};
    for (int i = first; i < end; ++i) words.push_back("e" + std::to_string(i));
    run_words(words);
  }
  static std::string sparse(Bytes runs) { return "HYLL\1\0\0\0\0\0\0\0\0\0\0\x80"s.append(runs); }
};

// The bytes and counts in these two are Redis 7.4's.
TEST_F(HyperLogLogTest, WritesTheBytesThatRedisDoes) {
  EXPECT_EQ(run("PFADD h"), ":1");
  EXPECT_EQ(run("PFADD h"), ":0");
  EXPECT_EQ(run("GET h"), sparse("\x7f\xff"));
  EXPECT_EQ(run("PFADD h a"), ":1");
  EXPECT_EQ(run("GET h"), sparse("q\xa6\x84NW"));
  EXPECT_EQ(run("PFCOUNT h"), ":1");
  EXPECT_EQ(run("PFADD h a"), ":0");
  EXPECT_EQ(run("GET h"), "HYLL\1\0\0\0\1\0\0\0\0\0\0\0q\xa6\x84NW"s);
  EXPECT_EQ(run("PFADD h b"), ":1");
  EXPECT_EQ(run("GET h"), "HYLL\1\0\0\0\1\0\0\0\0\0\0\x80q\xa6\x84K\xfb\x80\x42Z"s);
}

TEST_F(HyperLogLogTest, CountsAsRedisDoes) {
  add_range("h", 0, 1000);
  EXPECT_EQ(run("PFCOUNT h"), ":1008");
  EXPECT_LT(run("GET h").size(), 3000U);
  add_range("h", 1000, 100'000);
  EXPECT_EQ(run("PFCOUNT h"), ":100853");
  EXPECT_EQ(run("GET h").size(), kDenseSize);
}

TEST_F(HyperLogLogTest, SparseAndDenseHoldTheSameRegisters) {
  for (int end = 1; end <= 16384; end *= 4) {
    run("CONFIG SET hll-sparse-max-bytes 0");
    add_range("dense", end / 4, end);
    run("CONFIG SET hll-sparse-max-bytes 20000");
    add_range("sparse", end / 4, end);
    ASSERT_EQ(run("GETRANGE sparse 4 4"), "\1");
    run("DEL converted");
    run("CONFIG SET hll-sparse-max-bytes 0");
    run("PFMERGE converted sparse");
    ASSERT_EQ(run("GET converted"), run("GET dense")) << end;
  }
}

TEST_F(HyperLogLogTest, MergeIsTheUnionAndKeepsTheDeadline) {
  add_range("a", 0, 300);
  add_range("b", 200, 5000);
  add_range("all", 0, 5000);
  EXPECT_EQ(run("PFCOUNT a missing b"), run("PFCOUNT all"));
  run("EXPIRE a 100");
  EXPECT_EQ(run("PFMERGE a b missing a"), kOk);
  EXPECT_EQ(run("PFCOUNT a"), run("PFCOUNT all"));
  EXPECT_EQ(run("TTL a"), ":100");
  EXPECT_EQ(run("PFMERGE empty"), kOk);
  EXPECT_EQ(run("GET empty"), sparse("\x7f\xff"));
}

TEST_F(HyperLogLogTest, AnnouncesOnlyRealChanges) {
  EventRecorder events(services().keyspace);
  for (const Bytes line : {"PFADD h a", "PFADD h a", "PFCOUNT h", "PFMERGE m h"}) run(line);
  EXPECT_EQ(events.take(), "pfadd h, pfadd m");
}

TEST_F(HyperLogLogTest, RefusesOtherValues) {
  run("RPUSH list a");
  EXPECT_EQ(run("PFADD list a"), error(errors::kWrongType));
  for (const std::string& value : {""s, "12"s, "HYLL"s, "HYLL\0"s + std::string(20, 'x'), "HYLL\2" + sparse("")}) {
    run_words({"SET", "s", value});
    for (const Bytes line : {"PFADD s", "PFADD s a", "PFCOUNT s", "PFCOUNT x s", "PFMERGE s", "PFMERGE x s"}) {
      EXPECT_EQ(run(line), error(errors::kNotHyperLogLog)) << line;
    }
  }
  EXPECT_EQ(run("EXISTS x"), ":0");
}

TEST_F(HyperLogLogTest, RefusesRunsThatDoNotAddUp) {
  std::string wraps_an_int;
  for (int i = 0; i < (1 << 18) + 1; ++i) wraps_an_int += "\x7f\xff";
  for (const std::string& runs : {""s, "\x7f"s, "\x7f\xfe"s, "\x7f\xff\x80"s, "\x7f\xfe\x83"s, wraps_an_int}) {
    run_words({"SET", "h", sparse(runs)});
    for (const Bytes line : {"PFADD h a b", "PFCOUNT h", "PFCOUNT x h", "PFMERGE h", "PFMERGE x h"}) {
      EXPECT_EQ(run(line), error(errors::kCorruptHyperLogLog)) << line;
    }
    EXPECT_EQ(run("GET h"), sparse(runs));
  }
}

TEST_F(HyperLogLogTest, ForgedRegistersGiveTheLargestCount) {
  run_words({"SET", "h", "HYLL\0\0\0\0\0\0\0\0\0\0\0\x80"s + std::string(kDenseSize - 16, '\xff')});
  EXPECT_EQ(run("PFCOUNT h"), ":9223372036854775807");
}

TEST_F(HyperLogLogTest, MutatedValueWorksOrIsRefusedUnchanged) {
  std::vector<std::string> originals;
  for (const int size : {1, 40, 1000, 5000}) {
    add_range("h", 0, size);
    originals.push_back(run("GET h"));
  }
  Random random(1);
  int refused = 0;
  constexpr int kRounds = 3000;
  for (int round = 0; round < kRounds; ++round) {
    std::string value = originals[random.below(originals.size())];
    for (uint64_t edits = 1 + random.below(3); edits > 0; --edits) {
      value.replace(random.below(value.size()), random.below(2), random.below(2), static_cast<char>(random()));
    }
    run_words({"SET", "h", value});
    const std::array<Bytes, 4> lines = {"PFADD h a b c d", "PFCOUNT h", "PFCOUNT h h", "PFMERGE h"};
    const std::string reply = run(lines[random.below(lines.size())]);
    if (!reply.starts_with('-')) {
      ASSERT_EQ(run("PFCOUNT h")[0], ':') << round;
      continue;
    }
    ++refused;
    ASSERT_TRUE(reply == error(errors::kCorruptHyperLogLog) || reply == error(errors::kNotHyperLogLog)) << reply;
    ASSERT_EQ(run("GET h"), value) << round;
  }
  EXPECT_GT(refused, kRounds / 4);
  EXPECT_LT(refused, kRounds * 9 / 10);
}

}  // namespace
}  // namespace septet

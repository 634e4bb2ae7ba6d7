#include <array>
#include <cmath>
#include <map>
#include <set>

#include "support/command_test.h"

#include "septet/commands/common/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"

namespace septet {
namespace {

class SetTest : public CommandTest {
 protected:
  using Items = std::vector<std::string>;

  void fill(const std::string& key, const std::string& prefix, int count) {
    Items words = {"SADD", key};
    for (int i = 0; i < count; ++i) words.push_back(prefix + std::to_string(i));
    run_words(words);
  }

  // In the order of the scan.
  Items scan_all(const std::string& key, const std::string& options) {
    Items members;
    std::string cursor = "0";
    do {
      const Items reply = items("SSCAN " + key + " " + cursor + " " + options);
      cursor = reply[0];
      const Items words = split_words(reply[1].substr(1, reply[1].size() - 2)).value();
      for (const std::string& word : words) members.push_back(word.substr(0, word.find(',')));
    } while (cursor != "0");
    return members;
  }
};

TEST_F(SetTest, AddsFindsAndRemovesMembers) {
  EXPECT_EQ(run("SADD s a b a"), ":2");
  EXPECT_EQ(run("SADD s b c"), ":1");
  EXPECT_EQ(run("SCARD s"), ":3");
  EXPECT_EQ(run("SISMEMBER s c"), ":1");
  EXPECT_EQ(run("SMISMEMBER s a x"), "[:1, :0]");
  EXPECT_EQ(run("SMISMEMBER missing a x"), "[:0, :0]");
  EXPECT_EQ(run("SREM s a x"), ":1");
  EXPECT_EQ(sorted_items("SMEMBERS s"), (Items{"b", "c"}));
  EXPECT_EQ(run("SREM s b c c"), ":2");
  EXPECT_EQ(run("EXISTS s"), ":0");
}

TEST_F(SetTest, KeepsItsDeadlineThroughEveryForm) {
  run("SADD s 1");
  run("PEXPIRE s 100");
  EXPECT_EQ(run("OBJECT ENCODING s"), "intset");
  run("SADD s a");
  EXPECT_EQ(run("OBJECT ENCODING s"), "listpack");
  fill("s", "m", 200);
  EXPECT_EQ(run("OBJECT ENCODING s"), "hashtable");
  EXPECT_EQ(run("PTTL s"), ":100");
  advance(101ms);
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(SetTest, WrongTypeChangesNothing) {
  run("SET text x");
  run("SADD s a");
  run("ZADD z 1 a");
  for (const char* line : {"SADD text a", "SREM text a", "SCARD text", "SMISMEMBER text a", "SPOP text 0",
                           "SRANDMEMBER text 0", "SSCAN text 0", "SMOVE s text a", "SMOVE text s a", "SUNION s z",
                           "SINTER missing text", "SDIFFSTORE s missing text", "SINTERCARD 2 missing text"}) {
    EXPECT_EQ(run(line), error(errors::kWrongType)) << line;
  }
  EXPECT_EQ(run("SMEMBERS s"), "[a]");
  EXPECT_EQ(run("GET text"), "x");
}

TEST_F(SetTest, MovesAMember) {
  run("SADD from a b");
  EXPECT_EQ(run("SMOVE from from a"), ":1");
  EXPECT_EQ(run("SMOVE from to x"), ":0");
  EXPECT_EQ(run("EXISTS to"), ":0");
  EXPECT_EQ(run("SMOVE from to a"), ":1");
  EXPECT_EQ(run("SMOVE from to b"), ":1");
  EXPECT_EQ(run("KEYS *"), "[to]");
  EXPECT_EQ(run("SCARD to"), ":2");
}

TEST_F(SetTest, CombinesSets) {
  run("SADD a 1 2 3 x");
  run("SADD b 2 3 4");
  EXPECT_EQ(sorted_items("SUNION a b missing"), (Items{"1", "2", "3", "4", "x"}));
  EXPECT_EQ(sorted_items("SINTER a b"), (Items{"2", "3"}));
  EXPECT_EQ(sorted_items("SDIFF a missing b"), (Items{"1", "x"}));
  EXPECT_EQ(run("SDIFF a a"), "[]");
  EXPECT_EQ(run("SINTERCARD 2 a b LIMIT 0"), ":2");
  EXPECT_EQ(run("SINTERCARD 2 a b LIMIT 1"), ":1");
  EXPECT_EQ(run("SINTERCARD 3 a b"), error(errors::kTooFewKeys));
  EXPECT_EQ(run("SINTERCARD 1 a LIMIT -1"), error(errors::kNegativeLimit));
  fill("large", "", 1000);
  EXPECT_EQ(run("SDIFFSTORE rest large a b"), ":996");
}

TEST_F(SetTest, StoreReplacesItsDestinationEvenIfItIsASource) {
  run("SADD a 1 2 x");
  run("SADD b 1 2");
  run("PEXPIRE a 100");
  EXPECT_EQ(run("SINTERSTORE a a b"), ":2");
  EXPECT_EQ(run("OBJECT ENCODING a"), "intset");
  EXPECT_EQ(run("PTTL a"), ":-1");
  EXPECT_EQ(run("SDIFFSTORE a a b"), ":0");
  EXPECT_EQ(run("EXISTS a"), ":0");
}

TEST_F(SetTest, PicksAndPopsInEveryForm) {
  for (const auto& form : {std::pair("", 100), std::pair("m", 100), std::pair("m", 400)}) {
    fill("s", form.first, form.second);
    const Items all = sorted_items("SMEMBERS s");
    for (const size_t count : {10, 90}) {
      const Items picked = sorted_items("SRANDMEMBER s " + std::to_string(count));
      EXPECT_EQ(picked.size(), count);
      EXPECT_TRUE(std::includes(all.begin(), all.end(), picked.begin(), picked.end()));
    }
    EXPECT_EQ(sorted_items("SRANDMEMBER s 1000"), all);
    const Items repeats = items("SRANDMEMBER s -12000");
    EXPECT_EQ(repeats.size(), 12000);
    EXPECT_EQ(std::set(repeats.begin(), repeats.end()), std::set(all.begin(), all.end()));

    Items popped = items("SPOP s 30");
    popped.push_back(run("SPOP s"));
    for (const std::string& member : items("SPOP s 1000")) popped.push_back(member);
    std::sort(popped.begin(), popped.end());
    EXPECT_EQ(popped, all);
    EXPECT_EQ(run("EXISTS s"), ":0");
  }
}

TEST_F(SetTest, RefusesAbsurdCounts) {
  run("SADD s a");
  EXPECT_EQ(run("SRANDMEMBER s -9223372036854775807"), error(errors::kOutOfRange));
  EXPECT_EQ(run("SRANDMEMBER s 9223372036854775807"), "[a]");
  EXPECT_EQ(run("SPOP s -1"), error(errors::kNotPositive));
  EXPECT_EQ(run("SPOP s 9223372036854775807"), "[a]");
}

TEST_F(SetTest, EmptyResultsHaveRedissKinds) {
  EXPECT_EQ(run_raw("SPOP s"), "$-1\r\n");
  EXPECT_EQ(run_raw("SPOP s 1"), "*0\r\n");
  run("HELLO 3");
  for (const char* line : {"SPOP s 1", "SMEMBERS s", "SINTER s", "SUNION s", "SDIFF s"}) {
    EXPECT_EQ(run_raw(line), "~0\r\n") << line;
  }
  EXPECT_EQ(run_raw("SRANDMEMBER s"), "_\r\n");
  EXPECT_EQ(run_raw("SRANDMEMBER s 1"), "*0\r\n");
}

TEST_F(SetTest, ScanGivesEachMatchingMemberOnce) {
  fill("s", "m", 500);
  Items found = scan_all("s", "MATCH m4? COUNT 7");
  std::sort(found.begin(), found.end());
  EXPECT_EQ(found, (Items{"m40", "m41", "m42", "m43", "m44", "m45", "m46", "m47", "m48", "m49"}));
}

// That leaves half of hash space empty. Sampling by position would stall there, or favour the members at its edge.
TEST_F(SetTest, PicksStayFairAfterHalfIsRemovedInScanOrder) {
  constexpr int kLeft = 5000;
  constexpr int kTenth = kLeft / 10;
  fill("s", "m", 2 * kLeft);
  const Items order = scan_all("s", "COUNT 1000");
  ASSERT_EQ(order.size(), 2 * kLeft);
  Items removal = {"SREM", "s"};
  removal.insert(removal.end(), order.begin(), order.begin() + kLeft);
  ASSERT_EQ(run_words(removal), ":5000");

  std::map<std::string, int> tenth_of;
  for (int i = 0; i < kLeft; ++i) tenth_of[order[kLeft + i]] = i / kTenth;
  for (const char* line : {"SRANDMEMBER s -4000", "SRANDMEMBER s 1000", "SPOP s 2000"}) {
    const Items picked = items(line);
    std::array<int, 10> counts{};
    for (const std::string& member : picked) ++counts[tenth_of.at(member)];
    const double expected = picked.size() / 10.0;
    for (const int count : counts) EXPECT_NEAR(count, expected, 6 * std::sqrt(expected)) << line;
    EXPECT_GT(std::set(picked.begin(), picked.end()).size(), picked.size() * 6 / 10) << line;
  }
}

}  // namespace
}  // namespace septet

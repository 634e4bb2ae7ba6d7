#include "septet/commands/common/errors.h"
#include "septet/commands/keys/errors.h"

#include <set>

#include "support/command_test.h"

namespace septet {
namespace {

using KeyCommandTest = CommandTest;
using Names = std::vector<std::string>;

TEST_F(KeyCommandTest, RenameKeepsValuesOfEverySizeUnderNamesOfEverySize) {
  for (const size_t size : {0, 10, 1000, 5000}) {
    const std::string value(size, 'v');
    const std::string long_name(2000, 'k');
    run_words({"SET", "a", value, "PX", "50"});
    EXPECT_EQ(run_words({"RENAME", "a", long_name}), kOk);
    EXPECT_EQ(run_words({"RENAME", long_name, "b"}), kOk);
    EXPECT_EQ(run("GET b"), value);
    EXPECT_EQ(run("PTTL b"), ":50");
    EXPECT_EQ(run("DBSIZE"), ":1");
  }
}

TEST_F(KeyCommandTest, RenameOntoItselfChangesNothing) {
  EXPECT_EQ(run("RENAME a a"), error(errors::kNoSuchKey));
  run("SET a 1");
  EXPECT_EQ(run("RENAME a a"), kOk);
  EXPECT_EQ(run("RENAMENX a a"), ":0");
  EXPECT_EQ(run("GET a"), "1");
}

TEST_F(KeyCommandTest, CopyIsIndependentOfItsSource) {
  run("SET a 1 PX 50");
  run("SET b 2");
  EXPECT_EQ(run("COPY a b"), ":0");
  EXPECT_EQ(run("COPY a b REPLACE"), ":1");
  EXPECT_EQ(run("COPY a a"), error(errors::kSameObject));
  EXPECT_EQ(run("COPY a a DB 16"), error(errors::kDatabaseOutOfRange));
  run("INCR a");
  EXPECT_EQ(run("GET b"), "1");
  EXPECT_EQ(run("PTTL b"), ":50");
}

TEST_F(KeyCommandTest, SwapdbChangesWhatEveryClientSees) {
  TestClient& other = connect();
  other.run("SELECT 1");
  run("SET a 1");
  EXPECT_EQ(run("SWAPDB 0 1"), kOk);
  EXPECT_EQ(run("GET a"), kNull);
  EXPECT_EQ(other.run("GET a"), "1");
  EXPECT_EQ(run("SWAPDB 0 x"), error(errors::kInvalidSecondDatabase));
}

TEST_F(KeyCommandTest, KeysMatchesPatternsAndSkipsExpiredKeys) {
  run("MSET ab 1 ac 1 b 1");
  run("SET ad 1 PX 1");
  clock_.advance(2ms);
  EXPECT_EQ(sorted_items("KEYS a*"), (Names{"ab", "ac"}));
  EXPECT_EQ(run("KEYS b"), "[b]");
  EXPECT_EQ(run("KEYS ad"), "[]");
}

TEST_F(KeyCommandTest, ScanReturnsEachLastingKeyOnceThroughSplitsAndMerges) {
  constexpr int kLasting = 1500;
  for (int i = 0; i < kLasting; ++i) run("SET lasting" + std::to_string(i) + " 1");
  std::multiset<std::string> seen;
  std::string cursor = "0";
  int extra = 0;
  for (int step = 0; step == 0 || cursor != "0"; ++step) {
    const std::string raw = run_raw("SCAN " + cursor + " COUNT 1 MATCH lasting*");
    Bytes rest = Bytes(raw).substr(4);
    cursor = spell_reply(rest);
    for (rest.remove_prefix(rest.find('\n') + 1); !rest.empty();) seen.insert(spell_reply(rest));
    for (int i = 0; i < 60; ++i) {
      client_.send(step % 200 < 100 ? "SET x" + std::to_string(extra++) + " 1\r\n"
                                    : "DEL x" + std::to_string(--extra) + "\r\n");
    }
    client_.read_raw();
  }
  EXPECT_EQ(seen.size(), size_t{kLasting});
  EXPECT_EQ(std::set<std::string>(seen.begin(), seen.end()).size(), size_t{kLasting});
}

TEST_F(KeyCommandTest, ObjectDescribesAKeyWithoutTouchingIt) {
  run("SET a 12");
  clock_.advance(3s);
  EXPECT_EQ(run("OBJECT ENCODING a"), "int");
  EXPECT_EQ(run("OBJECT IDLETIME a"), ":3");
  run("TOUCH a");
  EXPECT_EQ(run("OBJECT IDLETIME a"), ":0");
  EXPECT_EQ(run("OBJECT FREQ a"), error(errors::kFrequencyNotTracked));
  EXPECT_EQ(run("OBJECT ENCODING b"), kNull);
}

TEST_F(KeyCommandTest, CommandNamesMatchInAnyCaseAndOnlyExactly) {
  EXPECT_EQ(run("pExPiReTiMe a"), ":-2");
  for (const Bytes name : {"ge", "gett", "geet", "pexpXretime", "g\\x05t"}) {
    EXPECT_TRUE(run("\"" + std::string(name) + "\" a").starts_with("-ERR unknown command")) << name;
  }
  EXPECT_EQ(run("\"a\\r\\nb\" c"), "-ERR unknown command 'a  b', with args beginning with: 'c' ");
  EXPECT_EQ(run("OBJECT nothing"), "-ERR unknown subcommand 'nothing'. Try OBJECT HELP.");
  EXPECT_EQ(run("OBJECT FREQ"), "-ERR wrong number of arguments for 'object|freq' command");
}

}  // namespace
}  // namespace septet

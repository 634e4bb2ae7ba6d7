#include <set>
#include <sstream>

#include "server/fixture.h"

namespace septet {
namespace {

using testing::HasSubstr;

class RedisToolsTest : public RunningServerTest {
 protected:
  // Returns what the tool prints.
  std::string run_tool(Strings command, Bytes input = {}) {
    command.insert(command.begin() + 1, {"-h", "127.0.0.1", "-p", std::to_string(server_.port())});
    Process tool(command, input);
    EXPECT_EQ(tool.wait(), 0) << tool.output();
    return tool.output();
  }

  // Sets key0 to "", key1 to "v", and so on.
  std::string pipe_keys(int count) {
    std::string requests;
    for (int i = 0; i < count; ++i) requests += encode_request({"SET", "key" + std::to_string(i), std::string(i, 'v')});
    return run_tool({"redis-cli", "--pipe"}, requests);
  }
};

TEST_F(RedisToolsTest, CliRunsCommandsInBothProtocols) {
  EXPECT_EQ(run_tool({"redis-cli"}, "SET a \"b c\"\nGET a\n"), "OK\nb c\n");
  EXPECT_EQ(run_tool({"redis-cli", "-3", "--no-raw", "CONFIG", "GET", "databases"}), "1# \"databases\" => \"16\"\n");
}

TEST_F(RedisToolsTest, CliPipesAFile) {
  EXPECT_THAT(pipe_keys(2000), HasSubstr("errors: 0, replies: 2000"));
  EXPECT_EQ(client_.call({"DBSIZE"}), "2000");
}

TEST_F(RedisToolsTest, CliScansEachKeyOnce) {
  pipe_keys(2000);
  std::multiset<std::string> expected;
  for (int i = 1000; i < 2000; ++i) expected.insert("key" + std::to_string(i));
  std::multiset<std::string> listed;
  std::istringstream lines(run_tool({"redis-cli", "--scan", "--pattern", "key1???"}));
  for (std::string line; std::getline(lines, line);) listed.insert(line);
  EXPECT_EQ(listed, expected);
}

TEST_F(RedisToolsTest, CliFindsTheBiggestKey) {
  pipe_keys(300);
  EXPECT_THAT(run_tool({"redis-cli", "--bigkeys"}),
              AllOf(HasSubstr("Sampled 300 keys"), testing::ContainsRegex("key299.* has 299 bytes")));
}

TEST_F(RedisToolsTest, BenchmarkRunsClean) {
  const std::string output =
      run_tool({"redis-benchmark", "-q", "-n", "2000", "-c", "10", "-P", "4", "-t", "ping,set,get,incr,mset"});
  EXPECT_THAT(output, AllOf(HasSubstr("MSET (10 keys)"), Not(HasSubstr("WARN")), Not(HasSubstr("ERR"))));
  EXPECT_GE(std::stoi(client_.call({"GET", "counter:__rand_int__"})), 2000);
}

TEST_F(RedisToolsTest, CliDebuggerChangesNoData) {
  const TempFolder folder;
  const std::string script = folder.write("remove.lua", "return redis.call('DEL', KEYS[1])");
  client_.call({"SET", "precious", "1"});
  EXPECT_THAT(run_tool({"redis-cli", "--ldb", "--eval", script, "precious"}, "continue\n"),
              HasSubstr("the script was not run"));
  EXPECT_EQ(client_.call({"GET", "precious"}), "1");
}

}  // namespace
}  // namespace septet

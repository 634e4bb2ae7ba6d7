// propagation-error-behavior, for the commands of an AOF.

#include "server/fixture.h"

namespace septet {
namespace {

class AofErrorTest : public testing::Test {
 protected:
  Strings flags_for(const std::string& behavior) const {
    return {"--dir", folder_.path(), "--appendonly", "yes", "--propagation-error-behavior", behavior};
  }

  void expect_no_start(const std::string& behavior, const std::string& cause) const {
    Strings command = flags_for(behavior);
    command.insert(command.begin(), {septet_program(), "--port", "0", "--unixsocket", "socket"});
    Process server(command);
    EXPECT_EQ(server.wait(), 1) << behavior;
    EXPECT_THAT(server.output(), testing::HasSubstr(cause));
  }

  TempFolder folder_;
};

TEST_F(AofErrorTest, CommandThatFailsStopsTheStartWhateverTheSetting) {
  folder_.write("appendonly.aof", encode_request({"SET", "a", "1"}) + encode_request({"LPUSH", "a", "b"}));
  for (const char* behavior : {"ignore", "panic-on-replicas", "panic"}) expect_no_start(behavior, "WRONGTYPE");
}

TEST_F(AofErrorTest, ScriptThatWritesAndThenFailsStopsTheStartOnlyUnderPanic) {
  folder_.write("appendonly.aof", encode_request({"EVAL", "redis.call('incr', 'a') error('late')", "0"}));
  expect_no_start("panic", "late");
  for (const char* behavior : {"ignore", "panic-on-replicas"}) {
    const ServerProcess server(flags_for(behavior));
    HiredisClient client(server.port());
    EXPECT_TRUE(eventually([&] { return client.call({"GET", "a"}) == "1"; })) << behavior;
  }
}

}  // namespace
}  // namespace septet

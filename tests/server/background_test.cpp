#include "server/fixture.h"

namespace septet {
namespace {

class BackgroundWorkTest : public RunningServerTest {
 protected:
  // Sends `command prefix0 rest...` and so on, as one pipeline.
  void for_keys(const std::string& command, const std::string& prefix, int count, const Strings& rest = {}) {
    for (int i = 0; i < count; ++i) {
      Strings request = {command, prefix + std::to_string(i)};
      request.insert(request.end(), rest.begin(), rest.end());
      client_.queue(request);
    }
    for (int i = 0; i < count; ++i) ASSERT_THAT(client_.read(), testing::AnyOf("OK", "1"));
  }
};

TEST_F(BackgroundWorkTest, FewExpiredKeysAmongManyExpireUnread) {
  for_keys("SET", "lasting", 30000, {"v", "EX", "3600"});
  for_keys("SET", "brief", 100, {"v", "PX", "50"});
  client_.call({"SELECT", "9"});
  for_keys("SET", "brief", 100, {"v", "PX", "50"});

  EXPECT_TRUE(eventually([&] { return client_.info("expired_keys") == 200; }));
  EXPECT_EQ(client_.call({"DBSIZE"}), "0");
  client_.call({"SELECT", "0"});
  EXPECT_EQ(client_.call({"DBSIZE"}), "30000");
}

TEST_F(BackgroundWorkTest, MemoryComesBackHoweverKeysGo) {
  constexpr int kKeys = 20000;
  const int64_t empty = client_.info("used_memory");
  const std::string value(200, 'v');
  const auto is_back = [&] { return client_.info("used_memory") < empty + static_cast<int64_t>(kMiB); };
  const auto fill = [&] {
    for_keys("SET", "key", kKeys, {value, "EX", "3600"});
    EXPECT_FALSE(is_back());
  };

  fill();
  for_keys("DEL", "key", kKeys);
  EXPECT_TRUE(eventually(is_back));
  fill();
  for_keys("PEXPIRE", "key", kKeys, {"20"});
  EXPECT_TRUE(eventually(is_back));
  fill();
  client_.call({"FLUSHALL", "ASYNC"});
  EXPECT_TRUE(eventually(is_back));
}

}  // namespace
}  // namespace septet

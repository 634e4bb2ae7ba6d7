#include "server/fixture.h"

namespace septet {
namespace {

using LimitsTest = RunningServerTest;

TEST_F(LimitsTest, BulkLengthFollowsItsSetting) {
  ASSERT_EQ(client_.call({"CONFIG", "SET", "proto-max-bulk-len", "1mb"}), "OK");
  EXPECT_EQ(client_.call({"SET", "key", std::string(kMiB, 'v')}), "OK");
  EXPECT_THAT(client_.call({"APPEND", "key", "v"}), testing::HasSubstr("exceeds maximum allowed size"));
  RawConnection raw(server_.port());
  raw.send("*2\r\n$4\r\nECHO\r\n$1048577\r\n");
  EXPECT_EQ(raw.read_to_end(), "-ERR Protocol error: invalid bulk length\r\n");
}

TEST_F(LimitsTest, ClientPastTheQueryBufferLimitIsDropped) {
  ASSERT_EQ(client_.call({"CONFIG", "SET", "client-query-buffer-limit", "1mb"}), "OK");
  RawConnection raw(server_.port());
  raw.send(encode_request({"SET", "key", std::string(8 * kMiB, 'v')}));
  EXPECT_THAT(raw.read_to_end(), testing::Not(testing::HasSubstr("+OK")));
  EXPECT_EQ(client_.call({"EXISTS", "key"}), "0");
}

TEST_F(LimitsTest, UnauthenticatedClientsGetTightLimits) {
  ASSERT_EQ(client_.call({"CONFIG", "SET", "requirepass", "secret"}), "OK");
  RawConnection unauthenticated(server_.port());
  unauthenticated.send("*11\r\n");
  EXPECT_EQ(unauthenticated.read_to_end(), "-ERR Protocol error: unauthenticated multibulk length\r\n");

  HiredisClient known(server_.port());
  known.queue({"AUTH", "secret"});
  known.queue({"SET", "key", std::string(20000, 'v')});
  EXPECT_EQ(known.read(), "OK");
  EXPECT_EQ(known.read(), "OK");
}

TEST_F(LimitsTest, DeclaredLengthsAllocateNothing) {
  const int64_t before = client_.info("used_memory");
  RawConnection long_bulk(server_.port());
  RawConnection long_array(server_.port());
  // The PONG shows that the server has read what came with it.
  long_bulk.send("PING\r\n*2\r\n$4\r\nECHO\r\n$500000000\r\nabc");
  long_array.send("PING\r\n*2000000000\r\n$4\r\nMGET\r\n");
  ASSERT_EQ(long_bulk.read().text(), "PONG");
  ASSERT_EQ(long_array.read().text(), "PONG");
  long_bulk.send("def");
  client_.call({"PING"});
  EXPECT_LT(client_.info("used_memory"), before + kMiB);
}

TEST_F(LimitsTest, ClientThatDoesNotReadIsHeldBack) {
  constexpr int kRequests = 4000;
  const std::string value(16000, 'v');
  client_.call({"SET", "key", value});
  const int64_t before = client_.info("used_memory");
  std::string requests;
  for (int i = 0; i < kRequests; ++i) requests += "INCR done\r\nGET key\r\n";
  RawConnection slow(server_.port());
  slow.send(requests);

  ASSERT_TRUE(eventually([&] { return client_.call({"EXISTS", "done"}) == "1"; }));
  for (int turn = 0; turn < 200; ++turn) ASSERT_LT(client_.info("used_memory"), before + 16 * kMiB);
  EXPECT_LT(std::stoi(client_.call({"GET", "done"})), kRequests);

  for (int i = 1; i <= kRequests; ++i) {
    ASSERT_EQ(slow.read().text(), std::to_string(i));
    ASSERT_TRUE(slow.read().text() == value);
  }
}

// Both directions hold more than the kernel buffers, so a server that stopped reading would deadlock.
TEST_F(LimitsTest, HugePipelineMayBeSentBeforeAnyRead) {
  constexpr int kRequests = 40000;
  const std::string padding(1000, '.');
  std::string requests;
  for (int i = 0; i < kRequests; ++i) requests += encode_request({"ECHO", std::to_string(i) + padding});
  RawConnection raw(server_.port());
  ASSERT_TRUE(raw.send(requests));
  for (int i = 0; i < kRequests; ++i) ASSERT_EQ(raw.read().text(), std::to_string(i) + padding);
}

TEST_F(LimitsTest, ClientsPastMaxclientsAreRefused) {
  ASSERT_EQ(client_.call({"CONFIG", "SET", "maxclients", "2"}), "OK");
  {
    HiredisClient second(server_.port());
    ASSERT_EQ(second.call({"PING"}), "PONG");
    EXPECT_EQ(RawConnection(server_.port()).read_to_end(), "-ERR max number of clients reached\r\n");
    EXPECT_EQ(client_.info("rejected_connections"), 1);
  }
  ASSERT_TRUE(eventually([&] { return client_.info("connected_clients") == 1; }));
  EXPECT_EQ(HiredisClient(server_.port()).call({"PING"}), "PONG");
}

}  // namespace
}  // namespace septet

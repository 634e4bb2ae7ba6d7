#include "septet/session/clients.h"
#include "support/command_test.h"

namespace septet {
namespace {

class ClientLimitsTest : public CommandTest {
 protected:
  static bool is_dropped(const TestClient& each) { return each.client.has(Client::kCloseNow); }

  // Runs requests, and leaves their replies unsent.
  void run_unread(TestClient& each, Bytes requests) { engine_.run(each.client, requests, SIZE_MAX); }
  void publish(size_t bytes) { run_words({"PUBLISH", "news", std::string(bytes, 'm')}); }

  void wait_and_tick(std::chrono::microseconds time) {
    advance(time);
    engine_.tick();
  }

  TestClient& slow_ = connect();
};

TEST_F(ClientLimitsTest, SettingChangesOnlyTheClassesThatItNames) {
  ASSERT_EQ(run("CONFIG SET client-output-buffer-limit 'REPLICA 1kb 2 3'"), kOk);
  for (const std::string bad : {"normal 1 2", "master 1 2 3", "normal 1 2 -3", "normal 5 5 5 pubsub x 2 3"}) {
    EXPECT_TRUE(run_words({"CONFIG", "SET", "client-output-buffer-limit", bad}).starts_with("-ERR")) << bad;
  }
  EXPECT_EQ(items("CONFIG GET client-output-buffer-limit")[1],
            "normal 0 0 0 slave 1024 2 3 pubsub 33554432 8388608 60");
  EXPECT_TRUE(run("CONFIG SET maxmemory-clients 101%").starts_with("-ERR"));
  run("CONFIG SET maxmemory-clients 5%");
  EXPECT_EQ(items("CONFIG GET maxmemory-clients")[1], "5%");
}

TEST_F(ClientLimitsTest, HardLimitDropsASubscriber) {
  run("CONFIG SET client-output-buffer-limit 'pubsub 100000 0 0'");
  slow_.run("SUBSCRIBE news");
  publish(60000);
  EXPECT_FALSE(is_dropped(slow_));
  publish(60000);
  EXPECT_TRUE(is_dropped(slow_));
  EXPECT_EQ(info("client_output_buffer_limit_disconnections"), "1");
  run("CONFIG RESETSTAT");
  EXPECT_EQ(info("client_output_buffer_limit_disconnections"), "0");
}

TEST_F(ClientLimitsTest, SoftLimitMustBeBrokenWithoutABreak) {
  run("CONFIG SET client-output-buffer-limit 'pubsub 0 1000 10'");
  slow_.run("SUBSCRIBE news");
  publish(2000);
  wait_and_tick(9s);
  slow_.read();
  wait_and_tick(1s);
  publish(2000);
  wait_and_tick(9s);
  EXPECT_FALSE(is_dropped(slow_));
  wait_and_tick(2s);
  EXPECT_TRUE(is_dropped(slow_));
}

TEST_F(ClientLimitsTest, LimitsBiteInsideOneReplyAndTheCommandStillEnds) {
  run_words({"SADD", "set", std::string(1000, 'v')});
  for (const std::string limit :
       {"maxmemory-clients 1mb", "maxmemory-clients 0 client-output-buffer-limit 'normal 1mb 0 0'"}) {
    run("CONFIG SET " + limit);
    run("DEL done");
    TestClient& greedy = connect();
    run_unread(
        greedy,
        "MULTI\r\nSRANDMEMBER set -20000\r\nCLIENT INFO\r\nKEYS *\r\nINCR set\r\nSET done 1\r\nEXEC\r\nDEL done\r\n");
    EXPECT_TRUE(is_dropped(greedy));
    EXPECT_LT(greedy.client.output.allocated_bytes(), 128 * kKiB);
    EXPECT_EQ(run("GET done"), "1");
  }
}

TEST_F(ClientLimitsTest, LargestClientIsEvictedUnlessItIsExempt) {
  run("SETRANGE value 400000 v");
  run("CONFIG SET maxmemory 100mb maxmemory-clients 1%");
  TestClient& exempt = connect();
  TestClient& modest = connect();
  run_unread(exempt, "CLIENT NO-EVICT ON\r\nMGET value value value value\r\n");
  run_unread(slow_, "MGET value value\r\n");
  EXPECT_EQ(info("evicted_clients"), "0");
  run_unread(modest, "GET value\r\n");
  EXPECT_TRUE(is_dropped(slow_));
  EXPECT_FALSE(is_dropped(modest) || is_dropped(exempt));
  EXPECT_EQ(info("evicted_clients"), "1");
}

TEST_F(ClientLimitsTest, SubscriptionsAndWatchesCountTowardsEviction) {
  run("CONFIG SET maxmemory-clients 200kb");
  for (const std::string command : {"SUBSCRIBE ", "WATCH "}) {
    TestClient& hoarder = connect();
    for (int i = 0; i < 300; ++i) hoarder.run(command + std::to_string(i) + std::string(1000, 'n'));
    EXPECT_TRUE(is_dropped(hoarder)) << command;
  }
}

TEST_F(ClientLimitsTest, BufferTotalFollowsOutputAndTransactions) {
  run_words({"SET", "value", std::string(10'000, 'v')});
  const Clients& clients = services().clients;
  const size_t before = clients.buffer_bytes();
  run_unread(slow_, "MGET value value value value value value value value value value\r\n");
  EXPECT_GT(clients.buffer_bytes(), before + 100'000);
  run_unread(slow_, "MULTI\r\n" + TestClient::encode({"SET", "a", std::string(500'000, 'v')}));
  EXPECT_GT(clients.buffer_bytes(), before + 600'000);
  slow_.disconnect();
  client_.disconnect();
  EXPECT_EQ(clients.buffer_bytes(), 0);
  EXPECT_EQ(clients.evictable_bytes(), 0);
}

TEST_F(ClientLimitsTest, TimeoutSparesClientsThatWaitForTheServer) {
  run("CONFIG SET timeout 10");
  std::vector<TestClient*> waiting;
  for (const Bytes line : {"SUBSCRIBE a", "BLPOP list 0", "MONITOR"}) waiting.emplace_back(&connect())->run(line);
  run("CLIENT PAUSE 60000 WRITE");
  waiting.emplace_back(&connect())->run("SET a 1");
  wait_and_tick(10s);
  EXPECT_FALSE(is_dropped(slow_));
  run("PING");
  wait_and_tick(1s);
  EXPECT_TRUE(is_dropped(slow_));
  EXPECT_FALSE(is_dropped(client_));
  for (const TestClient* each : waiting) EXPECT_FALSE(is_dropped(*each));
}

}  // namespace
}  // namespace septet

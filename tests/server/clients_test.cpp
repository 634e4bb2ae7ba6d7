#include <sys/resource.h>

#include <csignal>
#include <fstream>
#include <list>

#include "server/fixture.h"

namespace septet {
namespace {

class ClientsTest : public RunningServerTest {
 protected:
  void configure(const std::string& name, const std::string& value) {
    ASSERT_EQ(client_.call({"CONFIG", "SET", name, value}), "OK");
  }
  bool reaches(const std::string& field, int64_t value) {
    return eventually([&] { return client_.info(field) == value; });
  }

  // Fills the server to just under maxmemory, and has 50 clients ask for 300 MB each and read none of it.
  void crowd_with_slow_readers() {
    Strings mget = {"MGET"};
    for (int i = 0; i < kKeys; ++i) {
      client_.call({"SET", mget.emplace_back("key:" + std::to_string(i)), std::string(4000, 'v')});
    }
    configure("maxmemory-policy", "allkeys-lru");
    configure("maxmemory", std::to_string(client_.info("used_memory") + kMiB));
    std::string requests;
    for (int i = 0; i < 150; ++i) requests += encode_request(mget);
    for (int i = 0; i < kSlowReaders; ++i) {
      others_.emplace_back(server_.port()).send(requests);
      ASSERT_EQ(client_.call({"SET", "written", std::to_string(i)}), "OK");
    }
  }

  void expect_whole_data_set() {
    for (int i = 0; i < 100; ++i) ASSERT_EQ(client_.call({"SET", "written", std::to_string(i)}), "OK");
    EXPECT_EQ(client_.info("evicted_keys"), 0);
    EXPECT_EQ(client_.call({"DBSIZE"}), std::to_string(kKeys + 1));
  }

  static constexpr int kKeys = 500;
  static constexpr int kSlowReaders = 50;
  std::list<RawConnection> others_;
};

TEST_F(ClientsTest, SlowReadersAreThrottledAndEvictNoKeys) {
  crowd_with_slow_readers();
  ASSERT_TRUE(eventually([&] { return client_.info("mem_clients_normal") > 20 * int64_t{kMiB}; }));
  expect_whole_data_set();
  EXPECT_LT(client_.info("mem_clients_normal"), kSlowReaders * 8 * kMiB);
  EXPECT_EQ(client_.info("connected_clients"), kSlowReaders + 1);
  others_.clear();
  ASSERT_TRUE(reaches("connected_clients", 1));
  expect_whole_data_set();
}

TEST_F(ClientsTest, SlowReadersPastMaxmemoryClientsAreDropped) {
  configure("maxmemory-clients", "10mb");
  crowd_with_slow_readers();
  ASSERT_TRUE(eventually([&] { return client_.info("connected_clients") < 10; }));
  EXPECT_GT(client_.info("evicted_clients"), 40);
  expect_whole_data_set();
}

TEST_F(ClientsTest, HugeReplyIsCutOffBeforeItIsBuilt) {
  configure("client-output-buffer-limit", "normal 1mb 0 0");
  client_.call({"SADD", "set", std::string(10'000, 'v')});
  RawConnection greedy(server_.port());
  greedy.send("SRANDMEMBER set -30000\r\n");
  EXPECT_EQ(greedy.read_to_end(), "");
  EXPECT_EQ(client_.info("client_output_buffer_limit_disconnections"), 1);

  std::ifstream status("/proc/" + std::to_string(client_.info("process_id")) + "/status");
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  size_t peak_kib = 0;
  ASSERT_TRUE(status >> peak_kib);
#ifndef __SANITIZE_ADDRESS__  // which keeps freed memory
  EXPECT_LT(peak_kib * kKiB, 100 * kMiB);
#endif
}

TEST_F(ClientsTest, SubscriberThatDoesNotReadIsDroppedAndOthersMissNothing) {
  configure("client-output-buffer-limit", "pubsub 1mb 0 0");
  RawConnection stuck(server_.port());
  RawConnection reader(server_.port());
  stuck.call({"SUBSCRIBE", "news"});
  reader.call({"SUBSCRIBE", "news"});
  const std::string message(100'000, 'm');
  std::string receivers = "2";
  for (int i = 0; i < 1000 && receivers == "2"; ++i) {
    receivers = client_.call({"PUBLISH", "news", message});
    ASSERT_TRUE(reader.read().elements.at(2).text() == message);
  }
  EXPECT_EQ(receivers, "1");
}

TEST_F(ClientsTest, PausedWritersRunInArrivalOrderUnlessTheyHungUp) {
  ASSERT_EQ(client_.call({"CLIENT", "PAUSE", "600000", "WRITE"}), "OK");
  for (int i = 0; i < 4; ++i) others_.emplace_front(server_.port());
  int waiting = 0;
  for (const RawConnection& writer : others_) {
    writer.send(encode_request({"RPUSH", "order", std::to_string(++waiting)}));
    ASSERT_TRUE(reaches("blocked_clients", waiting));
  }
  others_.pop_front();
  ASSERT_TRUE(reaches("blocked_clients", 3));
  client_.call({"CLIENT", "UNPAUSE"});
  for (RawConnection& writer : others_) writer.read();
  EXPECT_EQ(client_.call({"LRANGE", "order", "0", "-1"}), "[2, 3, 4]");
}

TEST_F(ClientsTest, WriterInLineBehindShutdownIsNotAcknowledged) {
  RawConnection stopper(server_.port());
  RawConnection writer(server_.port());
  client_.call({"CLIENT", "PAUSE", "600000", "WRITE"});
  stopper.send("SET early 1\r\nSHUTDOWN SAVE\r\n");
  ASSERT_TRUE(reaches("blocked_clients", 1));
  writer.send("SET late 1\r\n");
  ASSERT_TRUE(reaches("blocked_clients", 2));
  client_.call({"CLIENT", "UNPAUSE"});
  EXPECT_EQ(stopper.read_to_end(), "+OK\r\n");
  EXPECT_EQ(writer.read_to_end(), "");
  EXPECT_EQ(server_.process().wait(), 0);
}

TEST_F(ClientsTest, WaiterThatJustHungUpIsHandedNothing) {
  RawConnection waiter(server_.port());
  RawConnection pusher(server_.port());
  pusher.call({"PING"});
  waiter.send("BLPOP jobs 0\r\nSET behind 1\r\n");
  ASSERT_TRUE(reaches("blocked_clients", 1));
  // So that the server learns of both in one poll.
  server_.process().signal(SIGSTOP);
  waiter.finish_sending();
  pusher.send("RPUSH jobs one\r\n");
  server_.process().signal(SIGCONT);
  EXPECT_EQ(pusher.read().text(), "1");
  EXPECT_EQ(waiter.read_to_end(), "");
  EXPECT_EQ(client_.call({"KEYS", "*"}), "[jobs]");
}

TEST_F(ClientsTest, PauseEndsByItself) {
  client_.queue({"CLIENT", "PAUSE", "20"});
  client_.queue({"INCR", "n"});
  EXPECT_EQ(client_.read(), "OK");
  EXPECT_EQ(client_.read(), "1");
}

TEST_F(ClientsTest, IdleClientIsClosedAfterTheTimeout) {
  RawConnection idle(server_.port());
  ASSERT_EQ(idle.call({"CONFIG", "SET", "timeout", "1"}).text(), "OK");
  EXPECT_EQ(idle.read_to_end(), "");
}

TEST_F(ClientsTest, IdleConnectionsCostLittleEvenAfterLargeTraffic) {
  constexpr int kConnections = 1000;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  const int64_t before = client_.info("used_memory");
  for (int i = 0; i < kConnections; ++i) {
    const std::string text(i % 10 == 0 ? 200'000 : 100, 'v');
    ASSERT_TRUE(others_.emplace_back(server_.port()).call({"ECHO", text}).text() == text);
  }
  EXPECT_LT((client_.info("used_memory") - before) / kConnections, 2 * kKiB);
}

TEST_F(ClientsTest, RunningOutOfDescriptorsOnlyDelaysNewcomers) {
  const rlimit few{40, 40};
  ASSERT_EQ(prlimit(static_cast<pid_t>(client_.info("process_id")), RLIMIT_NOFILE, &few, nullptr), 0);
  for (int i = 0; i < 60; ++i) others_.emplace_back(server_.port()).send("PING\r\n");
  ASSERT_TRUE(eventually([&] { return server_.process().output().find("Cannot accept") != std::string::npos; }));
  EXPECT_EQ(client_.call({"INCR", "n"}), "1");
  EXPECT_LT(client_.info("connected_clients"), 40);
  for (; !others_.empty(); others_.pop_front()) ASSERT_EQ(others_.front().read().text(), "PONG");
}

}  // namespace
}  // namespace septet

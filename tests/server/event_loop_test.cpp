// Clients are served alike through io_uring and through epoll.

#include <linux/io_uring.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>
#include <deque>
#include <thread>

#include "server/fixture.h"

namespace septet {
namespace {

class EventLoopTest : public testing::TestWithParam<const char*> {
 protected:
  ServerProcess server_{{"--io-uring", GetParam()}};
  HiredisClient client_{server_.port()};
};

TEST(EventLoopSettingTest, IoUringCanBeTurnedOff) {
  const ServerProcess server({"--io-uring", "no"});
  EXPECT_THAT(HiredisClient(server.port()).call({"INFO", "server"}), testing::HasSubstr("multiplexing_api:epoll"));
}

TEST(EventLoopSettingTest, IoUringIsUsedJustWhereTheKernelOffersIt) {
  constexpr uint32_t kFeatureNoIoWait = 1U << 17;
  io_uring_params parameters{};
  const auto ring = static_cast<int>(syscall(SYS_io_uring_setup, 1, &parameters));
  if (ring >= 0) close(ring);
  const bool is_offered = ring >= 0 && (parameters.features & kFeatureNoIoWait) != 0;
  const ServerProcess server({"--io-uring", "yes"});
  EXPECT_THAT(HiredisClient(server.port()).call({"INFO", "server"}),
              testing::HasSubstr(is_offered ? "multiplexing_api:io_uring" : "multiplexing_api:epoll"));
}

TEST_P(EventLoopTest, RequestsAndRepliesOfEverySizeAlternate) {
  for (const size_t size : {1, 2020, 2026, 2027, 2028, 3, 2039, 2040, 70'000, 5, 1'100'000, 1'100'001, 7}) {
    std::string text;
    while (text.size() < size) text += std::to_string(text.size() + size);
    text.resize(size);
    ASSERT_TRUE(client_.call({"ECHO", text}) == text) << size;
  }
}

TEST_P(EventLoopTest, ManyConnectionsAreReadyAtOnce) {
  std::deque<RawConnection> connections;
  for (int i = 0; i < 600; ++i) connections.emplace_back(server_.port()).call({"PING"});
  server_.process().signal(SIGSTOP);
  for (size_t i = 0; i < connections.size(); ++i) connections[i].send(encode_request({"ECHO", std::to_string(i)}));
  server_.process().signal(SIGCONT);
  for (size_t i = 0; i < connections.size(); ++i) ASSERT_EQ(connections[i].read().text(), std::to_string(i));
}

TEST_P(EventLoopTest, SmallWritesThatFillTheSocketArriveInOrder) {
  RawConnection subscriber(server_.port());
  subscriber.call({"SUBSCRIBE", "news"});
  const auto message = [](int number) { return std::to_string(number) + std::string(1900, '.'); };
  const auto is_backed_up = [&] {
    return client_.call({"CLIENT", "LIST", "TYPE", "pubsub"}).find(" omem=0 ") == Bytes::npos;
  };
  int count = 0;
  while (count % 100 != 0 || !is_backed_up()) ASSERT_EQ(client_.call({"PUBLISH", "news", message(count++)}), "1");
  subscriber.send("QUIT\r\n");
  for (int i = 0; i < count; ++i) ASSERT_EQ(subscriber.read().elements.at(2).text(), message(i));
  EXPECT_EQ(subscriber.read_to_end(), "+OK\r\n");
}

TEST_P(EventLoopTest, HalfClosedClientThatDoesNotReadCostsNoWork) {
  client_.call({"SET", "key", std::string(kMiB, 'x')});
  RawConnection raw(server_.port());
  for (int i = 0; i < 40; ++i) raw.send("GET key\r\n");
  raw.finish_sending();
  // The one write between two readings is the reply to the first.
  EXPECT_TRUE(eventually([&] {
    const int64_t before = client_.info("total_writes_processed");
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    return client_.info("total_writes_processed") == before + 1;
  }));
  for (int i = 0; i < 40; ++i) ASSERT_EQ(raw.read().text().size(), kMiB);
}

TEST_P(EventLoopTest, ReusedDescriptorGetsNothingOfItsLastOwner) {
  for (int i = 0; i < 200; ++i) {
    RawConnection raw(server_.port());
    ASSERT_EQ(raw.call({"ECHO", std::to_string(i)}).text(), std::to_string(i));
    raw.send("PING\r\n");
    if (i % 2 == 0) client_.call({"CLIENT", "KILL", "TYPE", "normal", "SKIPME", "yes"});
  }
  EXPECT_TRUE(eventually([&] { return client_.info("connected_clients") == 1; }));
}

TEST_P(EventLoopTest, RepliesBeforeAShutdownAreSent) {
  RawConnection raw(server_.port());
  raw.send("PING\r\nSHUTDOWN NOSAVE\r\n");
  EXPECT_EQ(raw.read_to_end(), "+PONG\r\n");
}

INSTANTIATE_TEST_SUITE_P(WithAndWithoutIoUring, EventLoopTest, testing::Values("yes", "no"));

}  // namespace
}  // namespace septet

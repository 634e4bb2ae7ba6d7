// Arguments that are read into allocations of their own.

#include <fmt/format.h>

#include "septet/base/random.h"
#include "septet/memory/shared_bytes.h"
#include "server/fixture.h"

namespace septet {
namespace {

class LongArgumentsTest : public RunningServerTest {
 protected:
  // No two runs of it are alike, so a misplaced one shows.
  std::string text_of(size_t size) {
    std::string text(size, 'v');
    for (size_t at = 0; at < size; at += 251) text[at] = static_cast<char>('a' + random_.below(26));
    return text;
  }

  // Sends each piece once the server has read the one before.
  void send_in_pieces(RawConnection& raw, Bytes bytes, std::initializer_list<size_t> cuts) {
    size_t sent = 0;
    for (const size_t cut : cuts) {
      ASSERT_TRUE(raw.send(bytes.substr(sent, cut - sent)));
      sent = cut;
      for (int turn = 0; turn < 5; ++turn) client_.call({"PING"});
    }
    ASSERT_TRUE(raw.send(bytes.substr(sent)));
  }

  Random random_{1};
};

TEST_F(LongArgumentsTest, ArriveWholeAtEverySizeAmongOtherRequests) {
  for (const size_t size : {SharedBytes::kSmallest - 1, SharedBytes::kSmallest, 200'000UL, kMiB, 3 * kMiB + 1}) {
    const std::string first = text_of(size);
    const std::string second = text_of(size + 7);
    client_.queue({"SET", "before", "1"});
    client_.queue({"MSET", "a", first, "b", "short", second, second});
    client_.queue({"RPUSH", "list", first, "x", second});
    client_.queue({"INCR", "before"});
    for (const char* reply : {"OK", "OK", "3", "2"}) ASSERT_EQ(client_.read(), reply) << size;
    EXPECT_TRUE(client_.call({"MGET", "a", "b", second}) == fmt::format("[{}, short, {}]", first, second)) << size;
    EXPECT_TRUE(client_.call({"LPOP", "list", "3"}) == fmt::format("[{}, x, {}]", first, second)) << size;
  }
}

TEST_F(LongArgumentsTest, MayBeCutAnywhereNearTheirEnd) {
  RawConnection raw(server_.port());
  const std::string ping = encode_request({"PING"});
  for (size_t from_end = 1; from_end <= 20; ++from_end) {
    const std::string value = text_of(300'000);
    const std::string request = encode_request({"SET", "key", value, "XX"});
    client_.call({"SET", "key", "old"});
    send_in_pieces(raw, request + ping, {50'000, request.size() - 20'000, request.size() - from_end});
    ASSERT_EQ(raw.read().text(), "OK");
    ASSERT_EQ(raw.read().text(), "PONG");
    ASSERT_TRUE(client_.call({"GET", "key"}) == value) << from_end;
  }
}

TEST_F(LongArgumentsTest, MustEndWithALineEnd) {
  RawConnection raw(server_.port());
  std::string request = encode_request({"SET", "key", text_of(300'000)});
  request.back() = 'x';
  raw.send(request);
  EXPECT_EQ(raw.read_to_end(), "-ERR Protocol error: invalid CRLF in request\r\n");
  EXPECT_EQ(client_.call({"EXISTS", "key"}), "0");
}

TEST_F(LongArgumentsTest, WaitWithTheirRequestDuringAPause) {
  const std::string value = text_of(kMiB);
  RawConnection raw(server_.port());
  client_.call({"CLIENT", "PAUSE", "100000", "WRITE"});
  raw.send(encode_request({"SET", "a", value}) + encode_request({"SET", "b", value + "b"}));
  ASSERT_TRUE(eventually([&] { return client_.info("blocked_clients") == 1; }));
  client_.call({"CLIENT", "UNPAUSE"});
  EXPECT_EQ(raw.read().text(), "OK");
  EXPECT_EQ(raw.read().text(), "OK");
  EXPECT_TRUE(client_.call({"MGET", "a", "b"}) == fmt::format("[{0}, {0}b]", value));
}

TEST_F(LongArgumentsTest, TakeTheirMemoryOnceFromTheSocketThroughATransactionToTheValue) {
  constexpr int64_t kSize = 16 * kMiB;
  const int64_t before = client_.info("used_memory");
  const auto expect_one_copy = [&] { EXPECT_NEAR(client_.info("used_memory") - before, kSize, 2 * kMiB); };
  RawConnection raw(server_.port());
  const std::string requests = "MULTI\r\n" + encode_request({"SET", "key", text_of(kSize)});
  ASSERT_TRUE(raw.send(Bytes(requests).substr(0, requests.size() - 100)));
  ASSERT_TRUE(eventually([&] { return client_.info("total_net_input_bytes") > kSize - 100; }));
  expect_one_copy();
  raw.send(Bytes(requests).substr(requests.size() - 100));
  EXPECT_EQ(raw.read().text(), "OK");
  EXPECT_EQ(raw.read().text(), "QUEUED");
  expect_one_copy();
  EXPECT_EQ(raw.call({"EXEC"}).elements.at(0).text(), "OK");
  expect_one_copy();
  EXPECT_LT(client_.info("mem_not_counted_for_evict"), kMiB);
  client_.call({"DEL", "key"});
  EXPECT_LT(client_.info("used_memory"), before + 2 * kMiB);
}

TEST_F(LongArgumentsTest, AreFreedWithAClientThatLeavesHalfWay) {
  const int64_t before = client_.info("used_memory");
  {
    const RawConnection raw(server_.port());
    raw.send(encode_request({"MSET", "a", text_of(4 * kMiB), "b", text_of(4 * kMiB)}).substr(0, 6 * kMiB));
  }
  EXPECT_TRUE(eventually([&] { return client_.info("total_connections_received") >= 2; }));
  EXPECT_TRUE(eventually([&] { return client_.info("connected_clients") == 1; }));
  EXPECT_LT(client_.info("used_memory"), before + kMiB);
}

TEST_F(LongArgumentsTest, ThoseThatHaveArrivedDoNotCountAgainstTheQueryBufferLimit) {
  client_.call({"CONFIG", "SET", "client-query-buffer-limit", "1mb"});
  for (const size_t size : {300'000, 300}) {
    Strings request(3'000'000 / size, std::string(size, 'x'));
    request.insert(request.begin(), {"RPUSH", std::to_string(size)});
    EXPECT_EQ(client_.call(request), std::to_string(3'000'000 / size));
  }
}

TEST_F(LongArgumentsTest, ReachTheAofAndAChainOfReplicasAsTheyWereWhenWritten) {
  const TempFolder folder;
  const Strings logging = {"--dir", folder.path(), "--save", "", "--appendonly", "yes"};
  const std::string value = text_of(3 * kMiB);
  const std::string expected = fmt::format("[!{}, {}+]", value.substr(1), value);
  const auto follow = [](HiredisClient& replica, const ServerProcess& primary) {
    replica.call({"REPLICAOF", "127.0.0.1", std::to_string(primary.port())});
    return eventually([&] { return replica.call({"ROLE"}).find("connected") != std::string::npos; });
  };
  {
    const ServerProcess middle_server(logging);
    const ServerProcess last_server;
    HiredisClient middle(middle_server.port());
    HiredisClient last(last_server.port());
    ASSERT_TRUE(follow(middle, server_) && follow(last, middle_server));
    for (const Strings& request : std::vector<Strings>{{"SET", "a", value, "EX", "1000"},
                                                       {"SETRANGE", "a", "0", "!"},
                                                       {"MULTI"},
                                                       {"SET", "b", value},
                                                       {"APPEND", "b", "+"},
                                                       {"EXEC"}}) {
      client_.call(request);
    }
    ASSERT_TRUE(eventually([&] { return last.call({"EXISTS", "b"}) == "1"; }));
    EXPECT_TRUE(last.call({"MGET", "a", "b"}) == expected);
    EXPECT_EQ(middle.info("sync_full"), 1);
  }
  const ServerProcess restarted(logging);
  HiredisClient reader(restarted.port());
  EXPECT_TRUE(eventually([&] { return reader.call({"MGET", "a", "b"}) == expected; }));
}

TEST_F(LongArgumentsTest, AreNotKeptAllocatedByTheEndOfTheBacklog) {
  const ServerProcess replica_server;
  HiredisClient replica(replica_server.port());
  client_.call({"CONFIG", "SET", "repl-backlog-size", "1mb"});
  replica.call({"REPLICAOF", "127.0.0.1", std::to_string(server_.port())});
  ASSERT_TRUE(eventually([&] { return replica.call({"ROLE"}).find("connected") != std::string::npos; }));
  const int64_t before = client_.info("used_memory");
  client_.call({"SET", "key", text_of(16 * kMiB)});
  client_.call({"DEL", "key"});
  EXPECT_TRUE(eventually([&] { return client_.info("used_memory") < before + static_cast<int64_t>(4 * kMiB); }));
}

}  // namespace
}  // namespace septet

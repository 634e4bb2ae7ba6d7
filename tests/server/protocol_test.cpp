#include <csignal>

#include "server/fixture.h"

namespace septet {
namespace {

using ProtocolTest = RunningServerTest;

// No stretch of it repeats, so that a misplaced part shows.
std::string counting_text(size_t size) {
  std::string text;
  while (text.size() < size) text += std::to_string(text.size()) + std::string("\r\n\0", 3) + std::string(90, '.');
  return text.substr(0, size);
}

TEST_F(ProtocolTest, PipelinedRepliesKeepTheirOrder) {
  for (int i = 0; i < 1000; ++i) {
    client_.queue({"INCR", "n"});
    client_.queue({"MGET", "n", "missing"});
    client_.queue({"INCRBY", "n", "x"});
  }
  for (int i = 1; i <= 1000; ++i) {
    ASSERT_EQ(client_.read(), std::to_string(i));
    ASSERT_EQ(client_.read(), "[" + std::to_string(i) + ", (nil)]");
    ASSERT_EQ(client_.read(), "ERR value is not an integer or out of range");
  }
}

TEST_F(ProtocolTest, TakesInlineRequestsAndSkipsEmptyOnes) {
  RawConnection raw(server_.port());
  raw.send("PING\r\n\r\n\n*0\r\n*-1\r\n  set  \"a b\" 'c\"d'\nGET \"a\\x20b\"\r\nQUIT\r\nPING\r\n");
  EXPECT_EQ(raw.read_to_end(), "+PONG\r\n+OK\r\n$3\r\nc\"d\r\n+OK\r\n");
}

TEST_F(ProtocolTest, RequestsMayBeSplitAtEveryByte) {
  const std::string value = counting_text(120);
  const std::string requests = encode_request({"SET", "key", value}) + "GET key\r\n" + encode_request({"DEL", "key"});
  RawConnection raw(server_.port());
  // A round trip on another connection lets the server read each part by itself.
  const auto send_part = [&](Bytes part) {
    raw.send(part);
    client_.call({"PING"});
  };
  const auto read_replies = [&] { return Strings{raw.read().text(), raw.read().text(), raw.read().text()}; };

  for (size_t cut = 1; cut < requests.size(); ++cut) {
    send_part(requests.substr(0, cut));
    send_part(requests.substr(cut));
    ASSERT_EQ(read_replies(), (Strings{"OK", value, "1"})) << cut;
  }
  for (const char& byte : requests) send_part({&byte, 1});
  EXPECT_EQ(read_replies(), (Strings{"OK", value, "1"}));
}

TEST_F(ProtocolTest, LargeValuesComeBackWhole) {
  for (const size_t size : {16 * kKiB - 1, 64 * kKiB, kMiB + 1, 20 * kMiB}) {
    const std::string value = counting_text(size);
    client_.queue({"SET", "key", value});
    client_.queue({"GET", "key"});
    client_.queue({"STRLEN", "key"});
    EXPECT_EQ(client_.read(), "OK");
    EXPECT_TRUE(client_.read() == value) << size;
    EXPECT_EQ(client_.read(), std::to_string(size));
  }
}

TEST_F(ProtocolTest, UnsentReplyKeepsTheValueThatItRead) {
  const std::string value = counting_text(20 * kMiB);
  client_.call({"SET", "key", value});
  RawConnection slow(server_.port());
  slow.send("SET started 1\r\nGET key\r\n");
  ASSERT_EQ(slow.read().text(), "OK");
  client_.call({"SETRANGE", "key", std::to_string(value.size() - 10), "changed"});
  client_.call({"FLUSHALL"});
  EXPECT_TRUE(slow.read().text() == value);
}

TEST_F(ProtocolTest, TakesARequestOfManyArguments) {
  Strings request = {"MSET"};
  for (int i = 0; i < 100000; ++i) request.push_back(std::to_string(i));
  EXPECT_EQ(client_.call(request), "OK");
  EXPECT_EQ(client_.call({"DBSIZE"}), "50000");
}

TEST_F(ProtocolTest, MalformedRequestClosesOnlyItsConnection) {
  const std::string long_line(70 * kKiB, '1');
  const std::pair<std::string, std::string> cases[] = {
      {"*x\r\n", "invalid multibulk length"},
      {"*2147483648\r\n", "invalid multibulk length"},
      {"*1\r\n+PING\r\n", "expected '$', got '+'"},
      {"*1\r\n\r\n", "expected '$', got ' '"},
      {"*1\r\n$-1\r\n", "invalid bulk length"},
      {"*1\r\n$4x\r\n", "invalid bulk length"},
      {"*1\r\n$536870913\r\n", "invalid bulk length"},
      {"SET a \"b\r\n", "unbalanced quotes in request"},
      {long_line, "too big inline request"},
      {"*" + long_line, "too big mbulk count string"},
      {"*1\r\n$" + long_line, "too big bulk count string"},
  };
  for (const auto& [bytes, cause] : cases) {
    RawConnection raw(server_.port());
    raw.send("PING\r\n" + bytes);
    EXPECT_EQ(raw.read_to_end(), "+PONG\r\n-ERR Protocol error: " + cause + "\r\n");
    EXPECT_EQ(client_.call({"PING"}), "PONG");
  }
}

TEST_F(ProtocolTest, HalfClosedClientGetsAllItsReplies) {
  const std::string value = counting_text(kMiB);
  client_.call({"SET", "key", value});
  RawConnection raw(server_.port());
  for (int i = 0; i < 20; ++i) raw.send("GET key\r\n");
  raw.send("*2\r\n$3\r\nDEL\r\n$3\r\nke");
  raw.finish_sending();
  for (int i = 0; i < 20; ++i) ASSERT_TRUE(raw.read().text() == value) << i;
  EXPECT_EQ(raw.read_to_end(), "");
  EXPECT_EQ(client_.call({"EXISTS", "key"}), "1");
}

TEST_F(ProtocolTest, ResetThatComesWithUnansweredInputIsNoticed) {
  for (const Bytes last_words : {"BLPOP list 0\r\n", "*2\r\n$3\r\nGET"}) {
    {
      // Closing with a reply unread resets the connection.
      const RawConnection raw(server_.port());
      raw.send("INCR n\r\n");
      ASSERT_TRUE(eventually([&] { return client_.call({"DEL", "n"}) == "1"; }));
      server_.process().signal(SIGSTOP);
      raw.send(last_words);
    }
    server_.process().signal(SIGCONT);
    EXPECT_TRUE(eventually([&] { return client_.info("connected_clients") == 1; })) << last_words;
  }
}

TEST_F(ProtocolTest, ClientsThatLeaveAbruptlyAreForgotten) {
  client_.call({"SET", "key", counting_text(8 * kMiB)});
  for (const Bytes last_words : {"", "*2\r\n$3\r\nGET", "GET key\r\nGET key\r\nGET key\r\n"}) {
    RawConnection raw(server_.port());
    raw.call({"PING"});
    raw.send(last_words);
  }
  EXPECT_TRUE(eventually([&] { return client_.info("connected_clients") == 1; }));
}

}  // namespace
}  // namespace septet

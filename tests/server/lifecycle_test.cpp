#include <netinet/in.h>
#include <unistd.h>

#include <csignal>

#include "server/fixture.h"

namespace septet {
namespace {

using testing::HasSubstr;

bool has_ipv6_loopback() {
  const sockaddr_in6 address{.sin6_family = AF_INET6, .sin6_addr = in6addr_loopback};
  const int probe = socket(AF_INET6, SOCK_STREAM, 0);
  const bool bound = bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
  close(probe);
  return bound;
}

// What a server prints as it refuses to start.
std::string refusal(Strings arguments) {
  arguments.insert(arguments.begin(), septet_program());
  Process process(arguments);
  EXPECT_EQ(process.wait(), 1);
  return process.output();
}

TEST(ListeningTest, ServesIpv4AndIpv6) {
  if (!has_ipv6_loopback()) GTEST_SKIP() << "This machine has no ::1";
  const ServerProcess server({"--bind", "127.0.0.1", "::1"});
  EXPECT_EQ(HiredisClient(server.port(), "::1").call({"SET", "key", "six"}), "OK");
  EXPECT_EQ(HiredisClient(server.port()).call({"GET", "key"}), "six");
}

TEST(ListeningTest, ServesAUnixSocketAndRemovesItAtTheEnd) {
  const TempFolder folder;
  const std::string path = folder.path_of("socket");
  {
    const ServerProcess server({"--unixsocket", path});
    EXPECT_EQ(HiredisClient(path).call({"SET", "key", "local"}), "OK");
    EXPECT_EQ(HiredisClient(server.port()).call({"GET", "key"}), "local");
  }
  EXPECT_NE(access(path.c_str(), F_OK), 0);
}

TEST(ListeningTest, BusyPortIsNamed) {
  const ServerProcess first;
  const std::string port = std::to_string(first.port());
  EXPECT_THAT(refusal({"--port", port, "--bind", "127.0.0.1"}), AllOf(HasSubstr(port), HasSubstr("already in use")));
}

TEST(StartTest, FlagsOverrideTheFile) {
  const TempFolder folder;
  const int port = free_port();
  const std::string file = folder.write("a.conf", "# A comment\nmaxclients 50\nproto-max-bulk-len 2mb\n");
  const Process server({septet_program(), file, "--port", std::to_string(port), "--maxclients", "60"});
  ASSERT_TRUE(eventually([&] { return server.output().find("Ready") != std::string::npos; })) << server.output();
  HiredisClient client(port);
  EXPECT_EQ(client.call({"CONFIG", "GET", "maxclients"}), "[maxclients, 60]");
  EXPECT_EQ(client.call({"CONFIG", "GET", "proto-max-bulk-len"}), "[proto-max-bulk-len, 2097152]");
}

TEST(StartTest, LastOfARepeatedFlagWins) {
  const ServerProcess server({"--maxclients", "50", "--bind", "127.0.0.1", "--maxclients", "60"});
  HiredisClient client(server.port());
  EXPECT_EQ(client.call({"CONFIG", "GET", "maxclients"}), "[maxclients, 60]");
  EXPECT_EQ(client.call({"CONFIG", "GET", "bind"}), "[bind, 127.0.0.1]");
}

TEST(StartTest, BadSettingNamesItsFileLineAndCause) {
  const TempFolder folder;
  const std::string file = folder.write("bad.conf", "# A comment\n\nmaxclients many\n");
  EXPECT_THAT(refusal({file, "--port", std::to_string(free_port())}),
              AllOf(HasSubstr(file + ":3"), HasSubstr("maxclients"), HasSubstr("integer")));
}

TEST(StartTest, BadFlagsAndMissingFilesAreNamed) {
  const std::string port = std::to_string(free_port());
  EXPECT_THAT(refusal({"--port", "70000"}), AllOf(HasSubstr("port"), HasSubstr("65535")));
  EXPECT_THAT(refusal({"--port", port, "--no-such-setting", "1"}), HasSubstr("no-such-setting"));
  EXPECT_THAT(refusal({"missing.conf", "--port", port}), HasSubstr("missing.conf"));
}

TEST(StartTest, HelpListsTheSettings) {
  Process process({septet_program(), "--help"});
  EXPECT_EQ(process.wait(), 0);
  EXPECT_THAT(process.output(), AllOf(HasSubstr("--port"), HasSubstr("--maxclients")));
}

TEST(StopTest, SignalsStopItCleanlyWithClientsConnected) {
  for (const int number : {SIGTERM, SIGINT}) {
    ServerProcess server;
    RawConnection client(server.port());
    ASSERT_EQ(client.call({"SET", "key", "value"}).text(), "OK");
    client.send("*2\r\n$3\r\nGET");
    server.process().signal(number);
    EXPECT_EQ(server.process().wait(), 0);
    EXPECT_EQ(client.read_to_end(), "");
  }
}

TEST(StopTest, ShutdownFreesThePortForARestart) {
  ServerProcess first;
  RawConnection client(first.port());
  client.send("SHUTDOWN NOSAVE\r\n");
  EXPECT_EQ(client.read_to_end(), "");
  ASSERT_EQ(first.process().wait(), 0);

  const ServerProcess second({"--port", std::to_string(first.port())});
  EXPECT_EQ(HiredisClient(first.port()).call({"PING"}), "PONG");
}

}  // namespace
}  // namespace septet

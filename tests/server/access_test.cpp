// Users that are kept in files, and what a connection may cost before AUTH.

#include <filesystem>

#include "server/fixture.h"

namespace septet {
namespace {

class AccessFileTest : public testing::Test {
 protected:
  static std::string refusal_to_start(const Strings& flags) {
    Strings command = {septet_program(), "--port", std::to_string(free_port())};
    command.insert(command.begin() + 1, flags.begin(), flags.end());
    Process server(command);
    EXPECT_EQ(server.wait(), 1);
    return server.output();
  }

  TempFolder folder_;
  const std::string acl_file_ = folder_.write("users.acl", "# ours\r\n\r\nuser ann on >a ~* +@all (+get ~b)\r\n");
};

TEST_F(AccessFileTest, SavedUsersSurviveARestart) {
  std::string users;
  {
    ServerProcess server({"--aclfile", acl_file_});
    HiredisClient client(server.port());
    client.call({"ACL", "SETUSER", "bob", "on", ">hunter2", "%R~\"x", "&y", "+get"});
    users = client.call({"ACL", "LIST"});
    EXPECT_EQ(client.call({"ACL", "SAVE"}), "OK");
  }
  EXPECT_THAT(folder_.read("users.acl"), testing::Not(testing::HasSubstr("hunter2")));
  ServerProcess server({"--aclfile", acl_file_});
  HiredisClient client(server.port());
  EXPECT_EQ(client.call({"ACL", "LIST"}), users);
  EXPECT_EQ(client.call({"AUTH", "bob", "hunter2"}), "OK");
}

TEST_F(AccessFileTest, LoadTakesTheWholeFileOrNothing) {
  ServerProcess server({"--aclfile", acl_file_});
  HiredisClient admin(server.port());
  HiredisClient ann(server.port());
  ann.call({"AUTH", "ann", "a"});
  for (const std::string bad : {"user cy +nosuch", "user bob", "usr cy", "user"}) {
    folder_.write("users.acl", "user bob on\n" + bad);
    EXPECT_THAT(admin.call({"ACL", "LOAD"}), testing::HasSubstr("users.acl:2: "));
    EXPECT_EQ(admin.call({"ACL", "USERS"}), "[ann, default]");
  }
  folder_.write("users.acl", "user ann on +ping");
  EXPECT_EQ(admin.call({"ACL", "LOAD"}), "OK");
  EXPECT_THAT(ann.call({"GET", "a"}), testing::StartsWith("NOPERM"));
  folder_.write("users.acl", "");
  EXPECT_EQ(admin.call({"ACL", "LOAD"}), "OK");
  EXPECT_THROW(ann.call({"PING"}), std::runtime_error);
}

TEST_F(AccessFileTest, AFileThatIsGoneGivesErrorsAndKeepsTheUsers) {
  ServerProcess server({"--aclfile", acl_file_});
  HiredisClient client(server.port());
  std::filesystem::remove(acl_file_);
  std::filesystem::create_directory(acl_file_);
  EXPECT_THAT(client.call({"ACL", "LOAD"}), testing::StartsWith("ERR Error loading ACLs"));
  EXPECT_THAT(client.call({"ACL", "SAVE"}), testing::StartsWith("ERR There was an error"));
  EXPECT_EQ(client.call({"ACL", "USERS"}), "[ann, default]");
}

TEST_F(AccessFileTest, RequirepassHoldsWhenTheFileHasNoDefaultUser) {
  ServerProcess server({"--aclfile", acl_file_, "--requirepass", "p"});
  HiredisClient client(server.port());
  EXPECT_THAT(client.call({"PING"}), testing::StartsWith("NOAUTH"));
  client.call({"AUTH", "p"});
  EXPECT_EQ(client.call({"ACL", "LOAD"}), "OK");
  EXPECT_THAT(HiredisClient(server.port()).call({"PING"}), testing::StartsWith("NOAUTH"));
}

TEST_F(AccessFileTest, ConfigRewriteKeepsUsersAndHashesTheirPasswords) {
  const std::string file = folder_.write("septet.conf", "user ann on \">two words\" +ping\nuser gone\n");
  const auto with_server = [&](FunctionRef<void(HiredisClient&)> use) {
    const int port = free_port();
    const Process server({septet_program(), file, "--port", std::to_string(port), "--bind", "127.0.0.1"});
    ASSERT_TRUE(eventually([&] { return server.output().find("Ready to accept") != std::string::npos; }));
    HiredisClient client(port);
    use(client);
  };
  std::string users;
  with_server([&](HiredisClient& client) {
    EXPECT_EQ(client.call({"ACL", "DELUSER", "gone"}), "1");
    EXPECT_EQ(client.call({"ACL", "SETUSER", "default", "-flushall", "(~\"a' +get)"}), "OK");
    users = client.call({"ACL", "LIST"});
    EXPECT_EQ(client.call({"CONFIG", "REWRITE"}), "OK");
  });
  EXPECT_THAT(folder_.read("septet.conf"), testing::Not(testing::HasSubstr("two words")));
  with_server([&](HiredisClient& client) {
    EXPECT_EQ(client.call({"ACL", "LIST"}), users);
    EXPECT_EQ(client.call({"AUTH", "ann", "two words"}), "OK");
  });
}

TEST_F(AccessFileTest, BadUsersStopTheStart) {
  const auto with_config = [&](Bytes text) { return refusal_to_start({folder_.write("septet.conf", text)}); };
  EXPECT_THAT(with_config("user ann\nuser ann\n"), testing::HasSubstr("Duplicate user 'ann'"));
  EXPECT_THAT(with_config("user ann >hunter2 -flushal\n"),
              testing::AllOf(testing::HasSubstr("-flushal"), testing::Not(testing::HasSubstr("hunter2"))));
  EXPECT_THAT(with_config("user bob\naclfile " + acl_file_), testing::HasSubstr("cannot be combined"));
  EXPECT_THAT(refusal_to_start({"--aclfile", folder_.path_of("absent")}), testing::HasSubstr("No such file"));
}

TEST(UnauthenticatedTest, OneThatNeverReadsIsDropped) {
  ServerProcess server({"--requirepass", "p"});
  RawConnection unauthenticated(server.port());
  std::string requests;
  while (requests.size() < 64 * kKiB) requests += "x\n";
  // The sockets' own buffers take a few MiB first.
  size_t sent = 0;
  while (sent < 64 * kMiB && unauthenticated.send(requests)) sent += requests.size();
  EXPECT_LT(sent, 64 * kMiB);
  HiredisClient client(server.port());
  client.call({"AUTH", "p"});
  EXPECT_EQ(client.info("connected_clients"), 1);
}

TEST(UnauthenticatedTest, APipelineBehindAuthIsNotLimited) {
  ServerProcess server({"--requirepass", "p"});
  HiredisClient client(server.port());
  const std::string value(4 * kMiB, 'v');
  client.queue({"AUTH", "p"});
  client.queue({"ECHO", value});
  EXPECT_EQ(client.read(), "OK");
  EXPECT_TRUE(client.read() == value);
}

TEST(UnauthenticatedTest, HttpRequestsAreDroppedWithOneWarning) {
  ServerProcess server;
  for (int count = 0; count < 3; ++count) {
    RawConnection browser(server.port());
    browser.send("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nSET a 1\r\n");
    EXPECT_EQ(browser.read_to_end(), "");
  }
  EXPECT_EQ(HiredisClient(server.port()).call({"DBSIZE"}), "0");
  const std::string output = server.process().output();
  EXPECT_NE(output.find("HTTP"), std::string::npos);
  EXPECT_EQ(output.find("HTTP"), output.rfind("HTTP"));
}

}  // namespace
}  // namespace septet

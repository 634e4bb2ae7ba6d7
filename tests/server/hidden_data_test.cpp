// hide-user-data-from-log, for what a server reads from its files.

#include "server/fixture.h"

namespace septet {
namespace {

// All that a server prints when it fails to start from this file.
std::string output_of_failed_start(const std::string& file, const std::string& contents, const std::string& hides) {
  const TempFolder folder;
  folder.write(file, contents);
  Process server({septet_program(), "--port", "0", "--unixsocket", "socket", "--dir", folder.path(), "--appendonly",
                  file.ends_with(".aof") ? "yes" : "no", "--hide-user-data-from-log", hides});
  EXPECT_EQ(server.wait(), 1);
  return server.output();
}

TEST(HiddenDataTest, FileThatFailsToLoadIsQuotedOnlyWhileUserDataIsShown) {
  using namespace std::string_literals;
  const std::string key = "\0\7private"s;
  const std::string library = "#!lua name=a\nprivate()";
  const std::pair<std::string, std::string> files[] = {
      {"dump.rdb", "REDIS0004" + key + "\5ab"},
      {"dump.rdb", "REDIS0004" + key + "\1a" + key + "\1b\xff"},
      {"dump.rdb", "REDIS0010\xf5"s + static_cast<char>(library.size()) + library},
      {"appendonly.aof", "private"},
      {"appendonly.aof", encode_request({"private"})},
      {"appendonly.aof", encode_request({"XCLAIM", "private", "group", "consumer", "0", "1-1"})},
  };
  for (const auto& [file, contents] : files) {
    EXPECT_THAT(output_of_failed_start(file, contents, "no"), testing::HasSubstr("private"));
    EXPECT_THAT(output_of_failed_start(file, contents, "yes"),
                AllOf(Not(testing::HasSubstr("private")), testing::ContainsRegex("at offset.*redacted")));
  }
}

TEST(HiddenDataTest, ConfigSetHidesUserDataAtOnce) {
  ServerProcess server({"--enable-debug-command", "yes", "--save", ""});
  server.process().folder().write("dump.rdb", std::string("REDIS0004\0\7private", 18));
  HiredisClient client(server.port());
  ASSERT_EQ(client.call({"CONFIG", "SET", "hide-user-data-from-log", "yes"}), "OK");
  client.call({"DEBUG", "RELOAD", "NOSAVE"});
  EXPECT_THAT(server.process().output(), testing::EndsWith("in the key *redacted*\n"));
  ASSERT_EQ(client.call({"CONFIG", "SET", "hide-user-data-from-log", "no"}), "OK");
  client.call({"DEBUG", "RELOAD", "NOSAVE"});
  EXPECT_THAT(server.process().output(), testing::EndsWith("in the key \"private\"\n"));
}

TEST(HiddenDataTest, MalformedRequestIsNotQuoted) {
  ServerProcess server({"--hide-user-data-from-log", "yes", "--loglevel", "verbose"});
  RawConnection client(server.port());
  client.send("*1\r\nprivate\r\n");
  EXPECT_THAT(client.read_to_end(), testing::HasSubstr("got 'p'"));
  EXPECT_THAT(server.process().output(), testing::ContainsRegex("Closing .*redacted"));
}

}  // namespace
}  // namespace septet

// The dump file and MIGRATE between real processes, Debian's Redis among them.

#include <csignal>
#include <filesystem>

#include "server/fixture.h"
#include "support/dump_shapes.h"
#include "support/sample_data.h"

namespace septet {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

// A server that works in a given folder, and its client.
struct ServerInFolder {
  ServerInFolder(const TempFolder& folder, const std::string& program = septet_program(), Strings flags = {})
      : server(with_folder(std::move(flags), folder), program) {}

  static Strings with_folder(Strings flags, const TempFolder& folder) {
    flags.insert(flags.end(), {"--dir", folder.path()});
    return flags;
  }

  Requester requester() {
    return [this](const Strings& words) { return client.call(words); };
  }
  std::map<std::string, std::string> fill() {
    Random random(1);
    fill_sample_data(requester(), random, Dialect::kRedis70);
    return data();
  }
  std::map<std::string, std::string> data() { return describe_data(requester(), Dialect::kRedis70); }

  // Moves all keys of database 0.
  std::string migrate_to(const ServerInFolder& target, const std::map<std::string, std::string>& all) {
    Strings words = {"MIGRATE", "127.0.0.1", std::to_string(target.server.port()), "", "0", "60000", "KEYS"};
    for (const auto& entry : all) {
      if (entry.first.starts_with("0 ")) words.push_back(entry.first.substr(2));
    }
    return client.call(words);
  }

  ServerProcess server;
  HiredisClient client{server.port()};
};

TEST(DumpFileTest, RedisChecksAndLoadsOurs) {
  const TempFolder folder;
  ServerInFolder ours(folder);
  const auto expected = ours.fill();
  ours.client.call({"BGSAVE"});
  ASSERT_TRUE(eventually([&] { return ours.client.info("rdb_bgsave_in_progress") == 0; }));
  Process check({"redis-check-rdb", folder.path_of("dump.rdb")});
  EXPECT_EQ(check.wait(), 0) << check.output();
  EXPECT_EQ(first_difference(expected, ServerInFolder(folder, "redis-server").data()), "");
}

TEST(DumpFileTest, RedisLoadsOurPackedAndCompressedForms) {
  const TempFolder folder;
  ServerInFolder ours(folder);
  const std::vector<DumpShape> shapes = compressible_shapes();
  for (const DumpShape& shape : shapes) {
    for (const Strings& request : shape.requests) ours.client.call(request);
  }
  const auto expected = ours.data();
  ASSERT_EQ(expected.size(), shapes.size());
  for (const char* compression : {"yes", "no"}) {
    ours.client.call({"CONFIG", "SET", "rdbcompression", compression});
    ASSERT_EQ(ours.client.call({"SAVE"}), "OK");
    // That setting makes it check every entry of a packed form.
    ServerInFolder theirs(folder, "redis-server", {"--sanitize-dump-payload", "yes", "--save", ""});
    EXPECT_EQ(first_difference(expected, theirs.data()), "") << compression;
  }
}

TEST(DumpFileTest, WeLoadRedis) {
  const TempFolder folder;
  const auto expected = ServerInFolder(folder, "redis-server").fill();
  EXPECT_EQ(first_difference(expected, ServerInFolder(folder).data()), "");
}

TEST(DumpFileTest, SignalSavesUnlessItsSettingSaysNot) {
  const TempFolder folder;
  ServerInFolder(folder).client.call({"SET", "key", "saved"});
  ServerInFolder(folder, septet_program(), {"--shutdown-on-sigterm", "nosave"}).client.call({"SET", "key", "dropped"});
  EXPECT_EQ(ServerInFolder(folder).client.call({"GET", "key"}), "saved");
}

TEST(DumpFileTest, SignalDoesNotStopAServerThatCannotSave) {
  const TempFolder folder;
  ServerInFolder ours(folder);
  ours.client.call({"SET", "key", "value"});
  std::filesystem::create_directory(folder.path_of("dump.rdb"));
  Process& process = ours.server.process();
  process.signal(SIGTERM);
  ASSERT_TRUE(eventually([&] { return process.output().find("Not shutting down") != std::string::npos; }));
  EXPECT_EQ(ours.client.call({"GET", "key"}), "value");
  std::filesystem::remove(folder.path_of("dump.rdb"));
}

TEST(DumpFileTest, BadFileStopsTheStartAndStaysAsItWas) {
  const TempFolder folder;
  folder.write("dump.rdb", "REDIS0010\xfa");
  Process server(
      {septet_program(), "--bind", "127.0.0.1", "--port", std::to_string(free_port()), "--dir", folder.path()});
  EXPECT_EQ(server.wait(), 1);
  EXPECT_THAT(server.output(), HasSubstr("dump.rdb\": at offset 9, the data ends too soon"));
  EXPECT_EQ(folder.read("dump.rdb"), "REDIS0010\xfa");
}

TEST(MigrateTest, KeysGoToRedisAndBack) {
  const TempFolder our_folder;
  const TempFolder their_folder;
  ServerInFolder ours(our_folder);
  ServerInFolder theirs(their_folder, "redis-server");
  // A TTL travels as the time that is left, so deadlines shift a little.
  for (const auto& entry : ours.fill()) ours.client.call({"PERSIST", entry.first.substr(2)});
  const auto expected = ours.data();
  EXPECT_EQ(ours.migrate_to(theirs, expected), "OK");
  EXPECT_EQ(ours.client.call({"DBSIZE"}), "0");
  EXPECT_EQ(theirs.migrate_to(ours, expected), "OK");
  EXPECT_EQ(first_difference(expected, ours.data()), "");
}

TEST(MigrateTest, KeyStaysUnlessTheTargetHasTakenIt) {
  const ServerProcess source_server;
  const ServerProcess target_server({"--requirepass", "secret"});
  HiredisClient source(source_server.port());
  HiredisClient target(target_server.port());
  const auto migrate = [&](int port, const std::string& db, const Strings& options) {
    Strings words = {"MIGRATE", "127.0.0.1", std::to_string(port),
                     "",        db,          port == source_server.port() ? "10" : "60000"};
    words.insert(words.end(), options.begin(), options.end());
    words.insert(words.end(), {"KEYS", "a", "b", "missing"});
    return source.call(words);
  };
  const int port = target_server.port();
  EXPECT_EQ(migrate(port, "0", {}), "NOKEY");
  source.call({"SET", "a", "ours", "EX", "100000"});
  source.call({"SET", "b", "ours"});
  target.call({"AUTH", "secret"});
  target.call({"SET", "b", "theirs"});

  EXPECT_THAT(migrate(source_server.port(), "1", {}), StartsWith("IOERR"));
  EXPECT_THAT(migrate(port, "0", {}), StartsWith("ERR Target instance replied with error: NOAUTH"));
  EXPECT_THAT(migrate(port, "99", {"AUTH", "secret"}), HasSubstr("DB index is out of range"));
  EXPECT_EQ(migrate(port, "1", {"AUTH2", "default", "secret", "COPY"}), "OK");
  EXPECT_EQ(source.call({"DBSIZE"}), "2");
  EXPECT_THAT(migrate(port, "0", {"AUTH", "secret"}), HasSubstr("BUSYKEY"));
  EXPECT_EQ(source.call({"KEYS", "*"}), "[b]");
  EXPECT_GT(std::stoi(target.call({"TTL", "a"})), 99'000);
  EXPECT_EQ(migrate(port, "0", {"AUTH", "secret", "REPLACE"}), "OK");
  EXPECT_EQ(target.call({"MGET", "a", "b"}), "[ours, ours]");
}

}  // namespace
}  // namespace septet

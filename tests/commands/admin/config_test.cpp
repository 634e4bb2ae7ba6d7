#include <gmock/gmock.h>

#include "septet/config/change_refused.h"
#include "septet/dispatch/renaming.h"
#include "support/command_test.h"

namespace septet {
namespace {

std::string config_failure(Bytes name, Bytes cause) {
  return fmt::format("-ERR CONFIG SET failed (possibly related to argument '{}') - {}", name, cause);
}

using ConfigTest = CommandTest;

TEST_F(ConfigTest, GetTakesNamesAndPatternsAndRepeatsNothing) {
  EXPECT_EQ(run("CONFIG GET PORT port por? absent"), "[PORT, 6379]");
  EXPECT_EQ(run("CONFIG GET HASH-max-*-value"), "[hash-max-listpack-value, 64, hash-max-ziplist-value, 64]");
  EXPECT_EQ(run("CONFIG GET rename-command rename-* include \"\""), "[]");
  run("HELLO 3");
  EXPECT_EQ(run("CONFIG GET cluster-enabled"), "%[cluster-enabled, no]");
}

TEST_F(ConfigTest, SetChangesAllOrNothing) {
  EXPECT_EQ(run("CONFIG SET maxclients 5 Proto-Max-Bulk-Len 2mb"), kOk);
  EXPECT_EQ(run("CONFIG SET maxclients 6 PORT x"),
            config_failure("port", "argument couldn't be parsed into an integer"));
  EXPECT_EQ(run("CONFIG GET maxclients proto-max-bulk-len"), "[maxclients, 5, proto-max-bulk-len, 2097152]");
}

TEST_F(ConfigTest, SetChecksNamesBeforeValues) {
  EXPECT_EQ(run("CONFIG SET port x absent 1"), "-ERR Unknown option or number of arguments for CONFIG SET - 'absent'");
  EXPECT_EQ(run("CONFIG SET daemonize no"), kOk);
  EXPECT_EQ(run("CONFIG SET port x Daemonize yes"), config_failure("Daemonize", "can't set immutable config"));
  EXPECT_EQ(run("CONFIG SET port x PORT 1"), config_failure("PORT", "duplicate parameter"));
  EXPECT_EQ(run("CONFIG SET port 1 maxclients"), "-ERR syntax error");
}

TEST_F(ConfigTest, RefusedChangeIsRolledBackAndBlamesItsSetting) {
  std::vector<int64_t> followed;
  config_.on_change([&](const Settings& /*before*/) { followed.push_back(config_.settings().max_clients); });
  config_.on_change([](const Settings& /*before*/) { throw ChangeRefused("port", "busy"); });
  EXPECT_EQ(run("CONFIG SET maxclients 5 port 1"), config_failure("port", "busy"));
  EXPECT_EQ(followed, (std::vector<int64_t>{5, 10000}));
  EXPECT_EQ(run("CONFIG GET port"), "[port, 6379]");
}

TEST_F(ConfigTest, IgnoredSettingsAnswerByNameOnly) {
  EXPECT_EQ(run("CONFIG GET hz"), "[hz, 10]");
  EXPECT_EQ(run("CONFIG SET hz 100"), kOk);
  EXPECT_EQ(run("CONFIG GET hz"), "[hz, 100]");
  EXPECT_EQ(run("CONFIG GET h? lazyfree-*"), "[]");
}

TEST_F(ConfigTest, IgnoredSettingRefusesAValueThatItCannotHave) {
  EXPECT_EQ(run("CONFIG SET hz 10gb"), config_failure("hz", "argument couldn't be parsed into an integer"));
  EXPECT_EQ(run("CONFIG SET active-expire-effort 11"),
            config_failure("active-expire-effort", "argument must be between 1 and 10 inclusive"));
  EXPECT_EQ(run("CONFIG SET dynamic-hz 1"), config_failure("dynamic-hz", "argument must be 'yes' or 'no'"));
  EXPECT_EQ(run("CONFIG SET hz 20 sanitize-dump-payload banana"),
            config_failure("sanitize-dump-payload", "argument(s) must be one of the following: no, yes, clients"));
  EXPECT_EQ(run("CONFIG GET hz"), "[hz, 10]");
  EXPECT_EQ(run("CONFIG SET repl-diskless-load SwapDB key-load-delay -5 cluster-link-sendbuf-limit 1gb"), kOk);
}

TEST_F(ConfigTest, GuardThatCannotBeHonouredIsRefused) {
  EXPECT_EQ(run("CONFIG SET aof-disable-auto-gc yes"),
            config_failure("aof-disable-auto-gc", "the files that a rewrite of the AOF replaces are always deleted"));
  EXPECT_EQ(run("CONFIG SET aof-disable-auto-gc no"), kOk);
  EXPECT_EQ(run("CONFIG SET import-mode yes"), config_failure("import-mode", "expiry and eviction cannot be held off"));
  EXPECT_EQ(run("CONFIG SET import-mode no"), kOk);
}

TEST_F(ConfigTest, SettingsThatNameFilesAreProtected) {
  const std::string refused = config_failure("dir", "can't set protected config");
  EXPECT_EQ(run("CONFIG SET dir /"), refused);
  EXPECT_EQ(run("CONFIG SET enable-protected-configs yes"),
            config_failure("enable-protected-configs", "can't set immutable config"));
  Settings settings = config_.settings();
  settings.protected_configs = Permission::kLocal;
  settings.protected_mode = false;
  config_.change(settings);
  EXPECT_EQ(connect({.address = "192.0.2.1:1", .is_local = false}).run("CONFIG SET dir /"), refused);
  EXPECT_EQ(run("CONFIG SET dir /"), kOk);
  EXPECT_EQ(run("CONFIG GET dir"), "[dir, /]");
}

TEST_F(ConfigTest, RewriteNeedsAFile) {
  EXPECT_EQ(run("CONFIG REWRITE"), "-ERR The server is running without a config file");
}

class RenamedCommandTest : public CommandTest {
 protected:
  RenamedCommandTest()
      : CommandTest(renaming(
            {{"FLUSHALL", ""}, {"config", "Hush{"}, {"echo", "config"}, {"auth", "login"}, {"blpop", "await"}})) {}

  static Settings renaming(std::vector<ConfigLine> lines) {
    Settings settings;
    settings.renamed_commands = std::move(lines);
    return settings;
  }
};

TEST_F(RenamedCommandTest, AnswersOnlyToItsNewName) {
  EXPECT_THAT(run("FLUSHALL"), testing::StartsWith("-ERR unknown command 'FLUSHALL'"));
  EXPECT_THAT(run("\"\""), testing::StartsWith("-ERR unknown command ''"));
  EXPECT_THAT(run("hush[ GET port"), testing::StartsWith("-ERR unknown command"));
  EXPECT_EQ(run("CONFIG hello"), "hello");
  EXPECT_EQ(run("COMMAND LIST FILTERBY PATTERN flush*"), "[flushdb]");
  run("MULTI");
  run("HUSH{ GET port");
  EXPECT_EQ(run("EXEC"), "[[port, 6379]]");
  EXPECT_EQ(services().commands.find_full_name("config|get")->parent, services().commands.find("hush{"));
}

TEST_F(RenamedCommandTest, LogsStillHideItsSecrets) {
  TestClient& monitor = connect();
  monitor.run("MONITOR");
  run("HUSH{ SET slowlog-log-slower-than 0 requirepass secret");
  run("LOGIN secret");
  EXPECT_THAT(monitor.read(), testing::EndsWith(R"x("LOGIN" "(redacted)")x"));
  const std::string logged = run("SLOWLOG GET");
  EXPECT_THAT(logged, testing::HasSubstr("requirepass, (redacted)"));
  EXPECT_THAT(logged, testing::Not(testing::HasSubstr("secret")));
}

TEST_F(RenamedCommandTest, WaitThatTimesOutIsCounted) {
  run("AWAIT list 1");
  advance(2s);
  EXPECT_EQ(client_.read(), kNullArray);
  EXPECT_THAT(info("cmdstat_blpop"), testing::StartsWith("calls=1,"));
}

TEST_F(RenamedCommandTest, MisspeltOrTakenNameStopsTheStart) {
  CommandTable table;
  constexpr static Command kTwo[] = {{.name = "get"}, {.name = "set"}};
  table.add({"string", 0, kTwo});
  EXPECT_THROW(rename_commands(table, renaming({{"gte", ""}})), SettingError);
  EXPECT_THROW(rename_commands(table, renaming({{"get", "SET"}})), SettingError);
  EXPECT_NO_THROW(rename_commands(table, renaming({{"module", ""}})));
}

}  // namespace
}  // namespace septet

// Starting from an AOF: whole, torn, bad or old.

#include "support/aof_test.h"

namespace septet {
namespace {

using testing::HasSubstr;

class AofLoadingTest : public AofTest {
 protected:
  static std::string commands(std::initializer_list<Bytes> lines) {
    std::string bytes;
    for (const Bytes line : lines) bytes += TestClient::encode(split_words(line).value());
    return bytes;
  }

  RestartedServer start_in(const TempFolder& folder) { return {settings_in(folder), clock_.now()}; }

  // Why a start fails once the file has these contents, which it must leave as they are.
  std::string fault_with(Bytes name, const std::string& contents) {
    const TempFolder copy;
    copy_files_to(copy);
    copy.write(name, contents);
    try {
      start_in(copy);
    } catch (const LoadError& error) {
      EXPECT_EQ(copy.read(name), contents);
      return error.what();
    }
    return "it started";
  }
};

TEST_F(AofLoadingTest, NothingExpiresDuringALoad) {
  for (const Bytes line : {"SET n 7 PX 3000", "HSETEX h PX 3000 FIELDS 1 f 7", "SET gone 1 PX 3000"}) write(line);
  run("BGREWRITEAOF");
  settle();
  for (const Bytes line : {"INCR n", "PERSIST n", "HINCRBY h f 1", "HPERSIST h FIELDS 1 f", "INCR gone"}) write(line);
  clock_.advance(4s);
  EXPECT_EQ(after_crash("MGET n gone"), "[8, $-1]");
  EXPECT_EQ(after_crash("HGET h f"), "8");
}

TEST_F(AofLoadingTest, ReadOnlyReplicaRunsTheScriptsOfItsOwnFile) {
  const TempFolder copy;
  copy_files_to(copy);
  copy.write(kFirstIncrement, commands({"EVAL \"redis.call('SET', 'a', 1)\" 0"}));
  Settings settings = settings_in(copy);
  settings.replication.primary = {"nowhere", 1};
  EXPECT_EQ(RestartedServer(settings, clock_.now()).run("GET a"), "1");
}

TEST_F(AofLoadingTest, FloatIncrementKeepsDeadlineAndVersion) {
  for (const Bytes line : {"HSETEX h PX 9000 FIELDS 1 f 1", "EXHSET x f 1 PX 9000 ABS 40"}) write(line);
  clock_.advance(1s);
  for (const Bytes line : {"HINCRBYFLOAT h f 0.5", "EXHINCRBYFLOAT x f 0.5 KEEPTTL"}) write(line);
  clock_.advance(1s);
  EXPECT_EQ(after_crash("HPTTL h FIELDS 1 f"), "[:7000]");
  EXPECT_EQ(after_crash("EXHPTTL x f"), ":7000");
  EXPECT_EQ(after_crash("EXHGETWITHVER x f"), "[1.5, :41]");
}

TEST_F(AofLoadingTest, FieldThatWasExpiredStaysGoneAfterHpersist) {
  write("HSET h f 1 g 2");
  write("HPEXPIRE h 10 FIELDS 1 f");
  clock_.advance(11ms);
  EXPECT_EQ(write("HPERSIST h FIELDS 1 f"), "[:-2]");
  EXPECT_EQ(after_crash("HGETALL h"), "[g, 2]");
}

TEST_F(AofLoadingTest, OverwritingTheLastExpiredFieldGivesTheSameKeyDeadline) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  for (const Bytes line : {"HSETEX h PX 10 FIELDS 1 f 1", "EXPIRE h 100"}) write(line);
  clock_.advance(11ms);
  write("HSET h g 1 f 2");
  EXPECT_EQ(after_crash("PTTL h"), run("PTTL h"));
}

TEST_F(AofLoadingTest, TransactionCutAtAnyOffsetIsDroppedAndLaterWritesAreKept) {
  write("SET a 1");
  const size_t start = folder_.read(kFirstIncrement).size();
  for (const Bytes line : {"MULTI", "SET a 2", "SELECT 1", "SET b 2", "EXEC"}) write(line);
  const std::string whole = folder_.read(kFirstIncrement);
  for (size_t size = start; size < whole.size(); ++size) {
    const TempFolder copy;
    copy_files_to(copy);
    copy.write(kFirstIncrement, whole.substr(0, size));
    {
      RestartedServer first = start_in(copy);
      ASSERT_EQ(copy.read(kFirstIncrement).size(), start);
      first.run("SET c 3");
      first.run("SHUTDOWN");
    }
    ASSERT_EQ(start_in(copy).run("MGET a c"), "[1, 3]") << size;
  }
}

TEST_F(AofLoadingTest, BadFileStopsTheStartWithItsNameOffsetAndCause) {
  const std::string good = commands({"SET a 1"});
  const auto fault_after_good = [&](const std::string& bad) { return fault_with(kFirstIncrement, good + bad + good); };
  EXPECT_THAT(fault_after_good("junk"), HasSubstr("1.incr.aof\": at offset 27, expected a command, found \"junk"));
  EXPECT_THAT(fault_after_good("*1\r\n$99999999999\r\n"), HasSubstr("27, a command is malformed"));
  EXPECT_THAT(fault_after_good(commands({"NOSUCH"})), HasSubstr("27, \"NOSUCH\" is no command of an AOF"));
  EXPECT_THAT(fault_after_good(commands({"SHUTDOWN"})), HasSubstr("is no command of an AOF"));
  EXPECT_THAT(fault_after_good(commands({"SET a"})), HasSubstr("wrong number of arguments"));
  EXPECT_THAT(fault_after_good(commands({"SELECT 16"})), HasSubstr("fails with \"ERR DB index is out of range\""));
  EXPECT_THAT(fault_after_good(commands({"EXEC"})), HasSubstr("an EXEC has no MULTI"));
  EXPECT_THAT(fault_with("appendonlydir/appendonly.aof.1.base.rdb", "REDIS0010"), HasSubstr("base.rdb\": at offset"));
  EXPECT_THAT(fault_with(kManifest, "file lost seq 1 type i\n"), HasSubstr("lost\": No such file"));
  EXPECT_THAT(fault_with(kManifest, "# a\nfile ../x seq 1 type i\n"), HasSubstr("offset 4, a file is named by a path"));
  EXPECT_THAT(fault_with(kManifest, ""), HasSubstr("it lists no file"));

  write("SET b 1");
  EXPECT_THAT(fault_with("appendonlydir/appendonly.aof.1.base.rdb", good + "*3"), HasSubstr("later files go on"));
  run("CONFIG SET aof-load-truncated no");
  EXPECT_THAT(fault_with(kFirstIncrement, good + "*3"), HasSubstr("27, the last command is cut short"));
}

TEST_F(AofLoadingTest, OlderSingleFileMovesIntoTheFolder) {
  run("SET a 1");
  run("SAVE");
  for (const std::string& head : {commands({"SET a 1"}), folder_.read("dump.rdb")}) {
    const TempFolder old;
    old.write("appendonly.aof", head + "#TS:1\r\n" + commands({"INCR a", "SETEX b 100 x"}) + "*2\r\n$4");
    {
      RestartedServer first = start_in(old);
      EXPECT_EQ(first.run("TTL b"), ":100");
      first.run("INCR a");
      first.run("SHUTDOWN");
    }
    EXPECT_THAT(aof_files(old),
                testing::ElementsAre("appendonly.aof", "appendonly.aof.1.incr.aof", "appendonly.aof.manifest"));
    // As if the move had been interrupted.
    std::filesystem::rename(old.path_of("appendonlydir/appendonly.aof"), old.path_of("appendonly.aof"));
    EXPECT_EQ(start_in(old).run("GET a"), "3");
    EXPECT_EQ(old.read("appendonly.aof"), "");
  }
}

TEST_F(AofLoadingTest, ExactTrimWithALimitLoadsAsRedisRecordsIt) {
  const TempFolder old;
  old.write("appendonly.aof", commands({"XADD s 1 f v", "XADD s 2 f v", "XADD s 3 f v",
                                        "XADD s MAXLEN = 2 LIMIT 1 4 f v", "XTRIM s MINID = 4 LIMIT 9"}));
  EXPECT_EQ(start_in(old).run("XRANGE s - +"), "[[4-0, [f, v]]]");
}

TEST_F(AofLoadingTest, LoweredStringLimitDoesNotStopTheStart) {
  for (const Bytes line : {"SETRANGE s 2000000 x", "APPEND s y", "SETBIT b 16000000 1"}) write(line);
  run("CONFIG SET proto-max-bulk-len 1mb");
  EXPECT_EQ(after_crash("STRLEN s"), ":2000002");
}

TEST_F(AofLoadingTest, FirstStartTakesItsDataFromTheDumpFile) {
  run("SET a 1");
  run("SAVE");
  const TempFolder fresh;
  fresh.write("dump.rdb", folder_.read("dump.rdb"));
  EXPECT_EQ(start_in(fresh).run("GET a"), "1");
  std::filesystem::remove(fresh.path_of("dump.rdb"));
  EXPECT_EQ(start_in(fresh).run("GET a"), "1");
}

TEST_F(AofLoadingTest, RenamedCommandsAndOddFileNamesSurviveARestart) {
  const TempFolder fresh;
  Settings settings = settings_in(fresh);
  settings.aof.file_name = "a \"log\"\n";
  settings.renamed_commands = {{"incr", "bump"}, {"select", ""}};
  for (const Bytes expected : {":1", ":2"}) {
    RestartedServer server(settings, clock_.now());
    EXPECT_EQ(server.run("BUMP n"), expected);
    server.run("SHUTDOWN");
  }
  settings.renamed_commands.clear();
  EXPECT_EQ(RestartedServer(settings, clock_.now()).run("GET n"), "2");
}

// Written by version 0.1.0. Every later version must load it.
TEST_F(AofLoadingTest, FixtureOfTheFirstVersionLoads) {
  const TempFolder copy;
  std::filesystem::copy(SEPTET_FIXTURES_PATH "/aof-0.1.0", copy.path_of("appendonlydir"));
  RestartedServer server = start_in(copy);
  EXPECT_EQ(server.run("MGET counter text deleted"), "[2.5, hello, $-1]");
  EXPECT_EQ(server.run("PEXPIRETIME text"), ":4102444800000");
  EXPECT_EQ(server.run("LRANGE list 0 -1"), "[b, c]");
  EXPECT_EQ(server.run("SMEMBERS set"), "[1, 2]");
  EXPECT_EQ(server.run("ZRANGE zset 0 -1 WITHSCORES"), "[m, 1.5]");
  EXPECT_EQ(server.run("HPEXPIRETIME hash FIELDS 3 a b c"), "[:4102444800000, :-1, :4102444800001]");
  EXPECT_EQ(server.run("EXHGETWITHVER exhash f"), "[w, :8]");
  server.run("SELECT 1");
  EXPECT_EQ(server.run("GET other"), "1");
}

TEST_F(AofLoadingTest, SortNeedsNoRightsAndSeesFieldsThatHaveExpiredSince) {
  const TempFolder folder;
  folder.write("appendonly.aof", commands({"RPUSH ids 1", "HSET h1 f v", "HPEXPIREAT h1 5 FIELDS 1 f",
                                           "SORT ids BY w* GET h*->f STORE out"}));
  Settings settings = settings_in(folder);
  settings.users = {{"default", "on", "nopass", "~out", "+@all"}};
  EXPECT_EQ(RestartedServer(settings, clock_.now()).run("LRANGE out 0 -1"), "[v]");
}

TEST_F(AofLoadingTest, FieldKeepsADeadlineBeyondWhatClientsMaySet) {
  const TempFolder folder;
  folder.write("appendonly.aof", commands({"HSET h f 1", "HPEXPIREAT h 9223372036854775807 FIELDS 1 f"}));
  RestartedServer server = start_in(folder);
  EXPECT_EQ(server.run("HEXPIRETIME h FIELDS 1 f"), "[:9223372036854776]");
  EXPECT_THAT(server.run("HPEXPIREAT h 9223372036854775807 FIELDS 1 f"), HasSubstr("invalid expire time"));
}

}  // namespace
}  // namespace septet

#include "septet/commands/connection/errors.h"
#include "septet/dispatch/errors.h"

#include <gmock/gmock.h>

#include "septet/session/postponed_clients.h"
#include "support/command_test.h"

namespace septet {
namespace {

class ClientTest : public CommandTest {
 protected:
  std::string other_line() { return run("CLIENT LIST ID " + std::to_string(other_.client.id)); }

  TestClient& other_ = connect({.address = "10.0.0.2:2", .local_address = "10.0.0.1:6379", .descriptor = 9});
};

TEST_F(ClientTest, ListHasExactlyRedisFields) {
  advance(3s);
  for (const Bytes line : {"HELLO 3 SETNAME worker", "SELECT 2", "SUBSCRIBE a b", "WATCH k", "MULTI", "GET k"})
    other_.run(line);
  advance(2s);
  EXPECT_THAT(
      other_line(),
      testing::MatchesRegex(
          "id=2 addr=10.0.0.2:2 laddr=10.0.0.1:6379 fd=9 name=worker age=5 idle=2 flags=Px db=2 sub=2 psub=0 "
          "ssub=0 multi=1 watch=1 qbuf=0 qbuf-free=[0-9]+ argv-mem=0 multi-mem=[1-9][0-9]* rbs=[0-9]+ rbp=0 "
          "obl=0 oll=0 omem=0 tot-mem=[0-9]+ events=r cmd=get user=default redir=-1 resp=3 lib-name= lib-ver=\n"));
  EXPECT_EQ(run("CLIENT LIST TYPE pubsub"), other_line());
  EXPECT_EQ(run("CLIENT LIST TYPE master"), "");
  EXPECT_THAT(run("CLIENT INFO"), testing::HasSubstr(" flags=N db=0 "));
}

TEST_F(ClientTest, KillTakesThoseThatMatchEveryFilter) {
  advance(10s);
  TestClient& young = connect({.address = "10.0.0.3:3", .local_address = "10.0.0.1:6379"});
  for (const std::string filter : {"TYPE pubsub", "TYPE master", "ID 1", "ID 2 ADDR 10.0.0.3:3", "MAXAGE 11"}) {
    EXPECT_EQ(run("CLIENT KILL " + filter), ":0") << filter;
  }
  EXPECT_EQ(run("CLIENT KILL USER nobody"), "-ERR No such user 'nobody'");
  EXPECT_EQ(run("CLIENT KILL LADDR 10.0.0.1:6379 USER default MAXAGE 10"), ":1");
  EXPECT_TRUE(other_.client.has(Client::kCloseNow));
  EXPECT_EQ(run("CLIENT KILL 10.0.0.2:2"), error(errors::kNoSuchClient));
  EXPECT_EQ(run("CLIENT KILL 10.0.0.3:3"), kOk);
  EXPECT_TRUE(young.client.has(Client::kCloseNow));
  EXPECT_EQ(run("CLIENT KILL SKIPME no"), ":1");
  EXPECT_TRUE(client_.client.has(Client::kCloseAfterReply));
}

TEST_F(ClientTest, ReplyOffDropsRepliesOfEveryKindButNoPushes) {
  other_.run("HELLO 3");
  other_.send(
      "CLIENT REPLY OFF\r\nNOSUCH\r\nMULTI\r\nINCR n\r\nEXEC\r\nSUBSCRIBE a\r\nPUBLISH a 1\r\nBLPOP list 0\r\n"
      "BLPOP list 1\r\nCLIENT REPLY ON\r\nGET n\r\n");
  EXPECT_EQ(other_.read(), ">[subscribe, a, :1]; >[message, a, 1]");
  run("PUBLISH a 2");
  run("RPUSH list x");
  EXPECT_EQ(other_.read(), ">[message, a, 2]");
  advance(2s);
  EXPECT_EQ(other_.read(), "+OK; 1");
}

TEST_F(ClientTest, HttpRequestWithRepliesOffLeavesNoOutput) {
  other_.send("ECHO earlier\r\nCLIENT REPLY OFF\r\nPING\r\n");
  EXPECT_EQ(other_.read(), "earlier");
  EXPECT_EQ(other_.run_raw("POST / HTTP/1.1"), kNothing);
  EXPECT_TRUE(other_.client.has(Client::kCloseNow));
}

TEST_F(ClientTest, ReplySkipDropsOneReplyEvenIfItIsPostponed) {
  run("CLIENT PAUSE 100 WRITE");
  other_.send("CLIENT REPLY SKIP\r\nPING\r\nECHO a\r\nCLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\n");
  EXPECT_EQ(other_.read(), "a");
  run("CLIENT UNPAUSE");
  EXPECT_EQ(other_.read(), ":2");
}

TEST_F(ClientTest, NoTouchLeavesKeysIdleExceptForTouch) {
  run("MSET a 1 b 1 c 1");
  advance(10s);
  for (const Bytes line : {"CLIENT NO-TOUCH ON", "MULTI", "TOUCH b", "GET a", "EXEC", "GET a"}) other_.run(line);
  run("GET c");
  EXPECT_EQ(run("OBJECT IDLETIME a"), ":10");
  EXPECT_EQ(run("OBJECT IDLETIME b"), ":0");
  EXPECT_EQ(run("OBJECT IDLETIME c"), ":0");
}

TEST_F(ClientTest, PauseOfWritesHoldsAPipelineAtItsFirstWrite) {
  run("CLIENT PAUSE 100 WRITE");
  other_.send("GET a\r\nSET\r\nINCR a\r\nGET a\r\n");
  EXPECT_EQ(other_.read(), "$-1; -ERR wrong number of arguments for 'set' command");
  TestClient& newcomer = connect();
  EXPECT_EQ(newcomer.run("PUBLISH a b"), kNothing);
  EXPECT_EQ(info("blocked_clients"), "2");
  EXPECT_EQ(info("paused_actions"), "write");
  EXPECT_EQ(run("CLIENT UNBLOCK 2"), ":0");
  newcomer.disconnect();
  advance(100ms);
  EXPECT_EQ(other_.read(), kNothing);
  advance(1ms);
  EXPECT_EQ(other_.read(), ":1; 1");
  EXPECT_EQ(info("blocked_clients"), "0");
}

TEST_F(ClientTest, PauseHoldsOnlyTransactionsThatWrite) {
  other_.run("MULTI");
  other_.run("INCR a");
  client_.send("CLIENT PAUSE 100 WRITE\r\nMULTI\r\nGET a\r\nEXEC\r\n");
  EXPECT_EQ(client_.read(), "+OK; +OK; +QUEUED; [$-1]");
  EXPECT_EQ(other_.run("EXEC"), kNothing);
  run("CLIENT UNPAUSE");
  EXPECT_EQ(other_.read(), "[:1]");
}

TEST_F(ClientTest, SecondPauseNeitherShortensNorNarrows) {
  client_.send("MULTI\r\nCLIENT PAUSE 200\r\nCLIENT PAUSE 10 WRITE\r\nEXEC\r\n");
  client_.read();
  advance(150ms);
  EXPECT_EQ(other_.run("PING"), kNothing);
  advance(51ms);
  EXPECT_EQ(other_.read(), "+PONG");
}

TEST_F(ClientTest, KeyThatExpiresInAPauseIsHiddenButStays) {
  run("SET a 1 PX 10");
  run("CLIENT PAUSE 100 WRITE");
  advance(50ms);
  EXPECT_EQ(run("GET a"), kNull);
  EXPECT_EQ(run("TTL a"), ":-2");
  EXPECT_EQ(run("KEYS *"), "[]");
  EXPECT_EQ(run("SCAN 0"), "[0, []]");
  EXPECT_EQ(run("DBSIZE"), ":1");
  EXPECT_EQ(info("expired_keys"), "0");
  advance(51ms);
  EXPECT_EQ(run("DBSIZE"), ":0");
}

TEST_F(ClientTest, FullCacheNeitherEvictsNorRefusesInAPause) {
  run("SETRANGE large 4000000 v");
  run("CLIENT PAUSE 100 WRITE");
  run("CONFIG SET maxmemory-policy allkeys-lru maxmemory " +
      std::to_string(std::stoll(info("used_memory")) - 2'000'000));
  EXPECT_EQ(other_.run("SET a 1"), kNothing);
  advance(50ms);
  EXPECT_EQ(info("evicted_keys"), "0");
  advance(51ms);
  EXPECT_EQ(other_.read(), kOk);
  EXPECT_EQ(run("KEYS *"), "[a]");
}

TEST_F(ClientTest, PostponedClientWaitsForItsOwnCause) {
  const int cause = 0;
  services().postponed.postpone(other_.client, &cause, PostponedClients::Wait::kBrief);
  run("CLIENT PAUSE 100 WRITE");
  run("CLIENT UNPAUSE");
  EXPECT_EQ(other_.run("PING"), kNothing);
  services().postponed.resume(&cause);
  EXPECT_EQ(other_.read(), "+PONG");
}

TEST_F(ClientTest, MonitorShowsCommandsAsTextWithoutSecrets) {
  EXPECT_EQ(run("MONITOR"), kOk);
  for (const Bytes line : {"SELECT 1", R"(SET a "x\r\n\"")", "AUTH secret", "CONFIG GET port", "NOSUCH", "MULTI",
                           "GET a", "EXEC", "BLPOP list 0"}) {
    other_.run(line);
  }
  const int64_t micros = clock_.read_micros();
  std::string wanted;
  for (const Bytes shown : {R"("SELECT" "1")", R"("SET" "a" "x\r\n\"")", R"-("AUTH" "(redacted)")-", R"("MULTI")",
                            R"("GET" "a")", R"("EXEC")", R"("BLPOP" "list" "0")"}) {
    wanted += fmt::format("+{}.{:06} [1 10.0.0.2:2] {}\r\n", micros / 1'000'000, micros % 1'000'000, shown);
  }
  EXPECT_EQ(client_.read_raw(), wanted);
  EXPECT_EQ(run("GET a"), error(errors::kMonitorUsesKeys));
  EXPECT_EQ(run("RESET"), "+RESET");
  EXPECT_FALSE(other_.client.has(Client::kMonitored));
}

}  // namespace
}  // namespace septet

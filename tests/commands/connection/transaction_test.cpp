#include "septet/commands/connection/errors.h"
#include "septet/dispatch/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

class TransactionTest : public CommandTest {
 protected:
  // Whether EXEC still runs after `other_` has run `line` on watched keys.
  bool survives(Bytes line) {
    run("WATCH key missing");
    other_.run(line);
    return commits();
  }

  bool commits() {
    run("MULTI");
    run("PING");
    return run("EXEC") == "[+PONG]";
  }

  TestClient& other_ = connect();
};

TEST_F(TransactionTest, NothingRunsBeforeExec) {
  EXPECT_EQ(run("MULTI"), kOk);
  EXPECT_EQ(run("SET a 1"), "+QUEUED");
  EXPECT_EQ(run("INCR a"), "+QUEUED");
  EXPECT_EQ(other_.run("GET a"), kNull);
  EXPECT_EQ(run("EXEC"), "[+OK, :2]");
  EXPECT_EQ(run("EXEC"), error(errors::kExecWithoutMulti));
}

TEST_F(TransactionTest, DiscardResetAndLeavingDropTheQueue) {
  EXPECT_EQ(run("DISCARD"), error(errors::kDiscardWithoutMulti));
  for (const Bytes end : {"DISCARD", "RESET"}) {
    run("MULTI");
    run("SET a 1");
    run(end);
    EXPECT_EQ(run("GET a"), kNull);
  }
  other_.run("MULTI");
  other_.run("SET a 1");
  other_.disconnect();
  EXPECT_EQ(run("GET a"), kNull);
}

TEST_F(TransactionTest, RequestThatCannotBeQueuedAbortsAll) {
  for (const Bytes bad : {"NOSUCH", "GET", "CLIENT NOSUCH", "SHUTDOWN"}) {
    run("MULTI");
    run("SET a 1");
    EXPECT_TRUE(run(bad).starts_with("-ERR")) << bad;
    EXPECT_EQ(run("SET b 1"), "+QUEUED");
    EXPECT_EQ(run("EXEC"), error(errors::kExecAborted));
    EXPECT_EQ(run("DBSIZE"), ":0");
  }
}

TEST_F(TransactionTest, CommandThatFailsLeavesTheOthersToRun) {
  client_.send("MULTI\r\nSET a text\r\nINCR a\r\nSET b 1\r\n");
  client_.read();
  EXPECT_EQ(run("EXEC"), "[+OK, " + error(errors::kNotInteger) + ", +OK]");
}

TEST_F(TransactionTest, NestedMultiAndWatchAreRefusedWithoutAborting) {
  run("MULTI");
  EXPECT_EQ(run("MULTI"), error(errors::kNestedMulti));
  EXPECT_EQ(run("WATCH a"), error(errors::kWatchInMulti));
  EXPECT_EQ(run("EXEC"), "[]");
}

TEST_F(TransactionTest, RefusedExecEndsTheTransaction) {
  run("MULTI");
  EXPECT_EQ(run("EXEC now"),
            "-EXECABORT Transaction discarded because of: wrong number of arguments for 'exec' command");
  EXPECT_EQ(run("PING"), "+PONG");
}

TEST_F(TransactionTest, SelectHoldsForTheRestAndAfter) {
  client_.send("MULTI\r\nSET a 0\r\nSELECT 1\r\nSET a 1\r\nEXEC\r\n");
  client_.read();
  EXPECT_EQ(run("GET a"), "1");
  EXPECT_EQ(other_.run("GET a"), "0");
}

TEST_F(TransactionTest, AnyChangeBreaksAWatch) {
  for (const Bytes line : {"SET key 1", "DEL key", "EXPIRE key 100", "RENAME key other", "COPY key missing",
                           "MOVE key 1", "RPUSH missing x", "FLUSHDB", "FLUSHALL", "SWAPDB 0 1"}) {
    run("FLUSHALL");
    run("SET key 1");
    EXPECT_FALSE(survives(line)) << line;
    EXPECT_TRUE(commits()) << "EXEC forgets the watch";
  }
}

TEST_F(TransactionTest, WhatChangesNothingLeavesAWatch) {
  run("SET key text");
  for (const Bytes line : {"GET key", "SET key 1 NX", "INCR key", "DEL missing", "PERSIST key", "SREM missing x",
                           "SET other 1", "SWAPDB 0 0", "SWAPDB 1 2"}) {
    EXPECT_TRUE(survives(line)) << line;
  }
  run("DEL key");
  EXPECT_TRUE(survives("FLUSHALL"));
  other_.run("SELECT 1");
  EXPECT_TRUE(survives("SET key 1"));
  EXPECT_FALSE(survives("SWAPDB 0 1"));
}

TEST_F(TransactionTest, BrokenWatchGivesEachProtocolsNull) {
  for (const auto& [hello, null] : {std::pair{"HELLO 2", "*-1\r\n"}, {"HELLO 3", "_\r\n"}}) {
    for (const Bytes line : {hello, "WATCH key", "INCR key", "MULTI", "SET never 1"}) run(line);
    EXPECT_EQ(run_raw("EXEC"), null);
  }
  EXPECT_EQ(run("EXISTS never"), ":0");
}

TEST_F(TransactionTest, KeyThatExpiresBreaksAWatchBeforeItIsFreed) {
  run("DEBUG SET-ACTIVE-EXPIRE 0");
  run("SET key 1 PX 10");
  run("WATCH key");
  advance(11ms);
  EXPECT_FALSE(commits());
  EXPECT_TRUE(survives("GET key")) << "it was gone already when the watch began";
}

TEST_F(TransactionTest, UnwatchAndDiscardForgetABrokenWatch) {
  for (const Bytes lines : {"UNWATCH\r\n", "MULTI\r\nDISCARD\r\n"}) {
    run("WATCH key key");
    EXPECT_EQ(info("total_watched_keys"), "1");
    other_.run("INCR key");
    client_.send(lines);
    client_.read();
    EXPECT_EQ(info("total_watched_keys"), "0");
    EXPECT_TRUE(commits());
  }
}

TEST_F(TransactionTest, UnblockEndsAWaitAsATimeoutOrAnError) {
  const std::string unblock = "CLIENT UNBLOCK " + std::to_string(other_.client.id);
  EXPECT_EQ(run(unblock), ":0");
  EXPECT_EQ(run("CLIENT UNBLOCK 999"), ":0");
  other_.send("BLPOP list 0\r\nBLPOP list 100\r\nPING\r\n");
  EXPECT_EQ(other_.read(), kNothing);
  EXPECT_EQ(run(unblock + " SOON"), error(errors::kUnblockReason));
  EXPECT_EQ(run(unblock), ":1");
  EXPECT_EQ(other_.read(), kNullArray);
  EXPECT_EQ(run(unblock + " ERROR"), ":1");
  EXPECT_EQ(other_.read(), error(errors::kUnblocked) + "; +PONG");
  run("RPUSH list x");
  advance(101s);
  EXPECT_EQ(other_.read(), kNothing);
  EXPECT_EQ(run("LLEN list"), ":1");
}

}  // namespace
}  // namespace septet

#include "scripting/fixture.h"
#include "septet/base/budget.h"
#include "septet/scripting/errors.h"

namespace septet {
namespace {

class BusyScriptTest : public ScriptTest {
 protected:
  // Lua that loops until another client has been refused.
  static constexpr Bytes kSpin = " while not redis.call('info', 'errorstats'):find('BUSY') do end ";
};

TEST_F(BusyScriptTest, NoLoopOutlivesAKill) {
  while_busy([&] {
    EXPECT_EQ(other_.run("PING"), error(errors::kBusyWithScript));
    EXPECT_EQ(other_.run("FUNCTION KILL"), error(errors::kBusyWithScript));
    EXPECT_EQ(other_.run("SCRIPT KILL"), kOk);
  });
  for (const char* loop : {
           "spin()",
           "while true do pcall(spin) end",
           "while true do xpcall(spin, spin) end",
           "xpcall(error, spin) return 1",
           "return pcall(spin)",
           "while true do coroutine.resume(coroutine.create(spin)) end",
           ("local function fork(n) if n > 0 then for i = 1, 2 do pcall(coroutine.wrap(fork), n - 1) end end end "
            "fork(60)"),
           "table.sort({1, 2}, spin)",
           "while true do redis.pcall('ping') end",
           "('a'):rep(200):find(('a*'):rep(30) .. 'b')",
           "('a'):rep(200):match(('(.-)'):rep(30) .. 'b')",
           "('a'):rep(200):gsub(('[a]?'):rep(100) .. 'b', '')",
           "while true do pcall(('('):rep(1e6):gmatch('%b()')) end",
       }) {
    EXPECT_THAT(eval(std::string("local function spin() while true do end end ") + loop),
                StartsWith(error(errors::kScriptKilled)))
        << loop;
    EXPECT_EQ(other_.run("SCRIPT KILL"), error(errors::kNotBusy));
  }
}

TEST_F(BusyScriptTest, ScriptThatHasWrittenIsNeitherKilledNorSaved) {
  while_busy([&] {
    EXPECT_EQ(other_.run("SCRIPT KILL"), error(errors::kUnkillable));
    EXPECT_EQ(other_.run("SHUTDOWN"), error(errors::kBusyWithScript));
    EXPECT_FALSE(has_shut_down_);
  });
  EXPECT_EQ(eval(fmt::format("redis.call('set', 'a', 1) {} return 1", kSpin)), ":1");
}

TEST_F(BusyScriptTest, SeesOneClockReading) {
  while_busy([&] {
    clock_.advance(100ms);
    connect().run("PING");
    engine_.tick();
    Budget budget = Budget::unlimited();
    engine_.work(budget);
  });
  EXPECT_EQ(eval(fmt::format("redis.call('set', 'a', 1, 'px', 50) local before = table.concat(redis.call('time')) {}"
                             "return {{redis.call('pttl', 'a'), table.concat(redis.call('time')) == before}}",
                             kSpin)),
            "[:50, :1]");
  advance(0ms);
  EXPECT_EQ(run("EXISTS a"), ":0");
}

TEST_F(BusyScriptTest, NextCommandSeesTheTimeThatItTook) {
  while_busy([&] {
    clock_.advance(10s);
    other_.run("SCRIPT KILL");
  });
  // Repeated, since a slow end of the script makes the clock expired for a reading anyway.
  for (int round = 0; round < 20; ++round) {
    client_.send(TestClient::encode(eval_request("while true do end")) + "SET a 1 PX 5000\r\n");
    EXPECT_THAT(client_.read(), testing::EndsWith("; +OK"));
    advance(0ms);
    ASSERT_EQ(run("PTTL a"), ":5000");
  }
}

TEST_F(BusyScriptTest, ClientsThatSpokeDuringItHaveNotBeenIdle) {
  run("CONFIG SET timeout 5");
  const TestClient& silent = connect();
  advance(1s);
  while_busy([&] {
    clock_.advance(10s);
    other_.run("SCRIPT KILL");
  });
  eval("while true do end");
  engine_.tick();
  EXPECT_TRUE(silent.client.has(Client::kCloseNow));
  EXPECT_FALSE(client_.client.has(Client::kCloseNow));
  EXPECT_FALSE(other_.client.has(Client::kCloseNow));
  advance(6s);
  engine_.tick();
  EXPECT_TRUE(other_.client.has(Client::kCloseNow));
}

TEST_F(BusyScriptTest, TransactionAndPipelineGoOnAfterIt) {
  TestClient& waiter = connect();
  waiter.run("BLPOP l 0");
  while_busy([&] {
    EXPECT_EQ(other_.run("MULTI"), kOk);
    EXPECT_EQ(other_.run("DEL l"), error(errors::kBusyWithScript));
    EXPECT_THAT(other_.run("EXEC"), StartsWith("-EXECABORT"));
    EXPECT_EQ(waiter.read(), kNothing);
  });
  client_.send("MULTI\r\nRPUSH l a\r\n" + TestClient::encode(eval_request(kSpin)) + "LLEN l\r\nEXEC\r\nECHO end\r\n");
  EXPECT_EQ(client_.read(), "+OK; +QUEUED; +QUEUED; +QUEUED; [:1, $-1, :1]; end");
  EXPECT_EQ(waiter.read(), "[l, a]");
}

TEST_F(BusyScriptTest, FunctionIsShownAndKilled) {
  run_words({"FUNCTION", "LOAD", "#!lua name=l\nredis.register_function('f', function() while true do end end)"});
  while_busy([&] {
    EXPECT_THAT(other_.run("FUNCTION STATS"), StartsWith("[running_script, [name, f, command, [FCALL, f, 0], "));
    EXPECT_EQ(other_.run("SCRIPT KILL"), error(errors::kBusyWithFunction));
    EXPECT_EQ(other_.run("FUNCTION KILL"), kOk);
  });
  EXPECT_THAT(run("FCALL f 0"), StartsWith(error(errors::kScriptKilled)));
}

}  // namespace
}  // namespace septet

#include "scripting/fixture.h"
#include "septet/commands/scripting/errors.h"
#include "septet/dispatch/errors.h"

namespace septet {
namespace {

using EvalTest = ScriptTest;

TEST_F(EvalTest, ValuesBecomeReplies) {
  EXPECT_EQ(eval("return {KEYS[1], ARGV[1], 3.9, true, false, {ok='fine'}, {err='E no'}, {}, nil, 1}", "1 k a"),
            "[k, a, :3, :1, $-1, +fine, -E no, []]");
  EXPECT_EQ(eval("return 1e300"), ":-9223372036854775808");
  EXPECT_EQ(eval("return {ok='two\\r\\nlines'}"), "+two  lines");
  run("HELLO 3");
  EXPECT_EQ(eval("return {{double=1.5}, {map={a=1}}, {set={b=true}}, {big_number='12'}, false}"),
            "[,1.5, %[a, :1], ~[b], (12, _]");
  EXPECT_EQ(eval("redis.setresp(3) return {true, false}"), "[#t, #f]");
}

TEST_F(EvalTest, RepliesBecomeValues) {
  run("ZADD z 1.5 m");
  run("HSET h f v");
  EXPECT_EQ(eval("return {redis.call('get', 'none') == false, server.call('ping').ok, redis.call('hgetall', 'h')}"),
            "[:1, PONG, [f, v]]");
  EXPECT_EQ(eval("redis.setresp(3) return {redis.call('get', 'none') == nil, redis.call('hgetall', 'h').map.f,"
                 "tostring(redis.call('zscore', 'z', 'm').double)}"),
            "[:1, v, 1.5]");
  run_words({"SET", "large", std::string(200'000, 'x')});
  EXPECT_EQ(eval("local both = redis.call('mget', 'large', 'large') return {#both[1], #both[2]}"),
            "[:200000, :200000]");
}

TEST_F(EvalTest, NumbersKeepAllTheirDigits) {
  EXPECT_EQ(eval("redis.call('rpush', 'l', 2^53 - 1, 0.1, 1e15, -3) return redis.call('lrange', 'l', 0, -1)"),
            "[9007199254740991, 0.1, 1000000000000000, -3]");
}

TEST_F(EvalTest, ErrorNamesItsScriptAndLineAndIsCountedOnce) {
  const std::string script = "\nredis.call('select', 99)";
  const std::string sha = run_words({"SCRIPT", "LOAD", script});
  EXPECT_EQ(eval(script), "-ERR DB index is out of range script: " + sha + ", on @user_script:2.");
  EXPECT_EQ(info("total_error_replies"), "1");
  EXPECT_THAT(eval("error({})"), StartsWith("-ERR unknown error"));
  EXPECT_THAT(eval("error()"), StartsWith("-ERR nil"));
  EXPECT_THAT(eval("return ("), StartsWith("-ERR Error compiling script"));
  EXPECT_EQ(eval("return select(2, pcall(redis.call, 'subscribe', 'c'))"), errors::kNotFromScript);
}

TEST_F(EvalTest, SelectLastsAsLongAsTheScript) {
  EXPECT_THAT(eval("redis.call('select', 1) redis.call('set', 'a', 1) error('late')"), HasSubstr("late"));
  EXPECT_EQ(run("EXISTS a"), ":0");
  run("SELECT 1");
  EXPECT_EQ(run("GET a"), "1");
}

TEST_F(EvalTest, BlockedClientIsServedAfterTheScript) {
  other_.run("BLPOP l 0");
  EXPECT_EQ(eval("return {redis.call('blpop', 'l', 0), redis.call('rpush', 'l', 'a'), redis.call('lpush', 'l', 'b')}"),
            "[$-1, :1, :2]");
  EXPECT_EQ(other_.read(), "[l, b]");
}

TEST_F(EvalTest, ObeysItsCallersRules) {
  run("ACL SETUSER u on nopass +@scripting +get ~a*");
  other_.run("AUTH u x");
  const auto as_user = [&](Bytes script) { return other_.run_words(eval_request(script)); };
  EXPECT_EQ(as_user("return redis.call('get', 'a')"), kNull);
  EXPECT_THAT(as_user("return redis.call('get', 'b')"), StartsWith("-ERR ACL failure in script: No permissions"));
  EXPECT_THAT(as_user("return redis.call('del', 'a')"), HasSubstr("no permissions to run the 'del' command"));
  EXPECT_EQ(as_user("return {redis.acl_check_cmd('get', 'a'), redis.acl_check_cmd('get', 'b')}"), "[:1, $-1]");
  EXPECT_THAT(run("ACL LOG 1"), HasSubstr("context, lua"));
}

TEST_F(EvalTest, ReadOnlyFormsCannotWriteOrPublish) {
  for (const char* call : {"redis.call('set', 'a', 1)", "redis.call('publish', 'a', 1)"}) {
    EXPECT_THAT(run_words({"EVAL_RO", call, "0"}), StartsWith(error(errors::kWriteFromReadOnlyScript)));
    EXPECT_THAT(eval(std::string("#!lua flags=no-writes\n") + call),
                StartsWith(error(errors::kWriteFromReadOnlyScript)));
  }
  EXPECT_EQ(run_words({"EVAL_RO", "#!lua\nreturn 1", "0"}), error(errors::kScriptMayWrite));
}

TEST_F(EvalTest, PauseHoldsOnlyScriptsThatMayWrite) {
  other_.run("CLIENT PAUSE 1000 WRITE");
  EXPECT_EQ(run("EVAL_RO 'return 1' 0"), ":1");
  EXPECT_EQ(eval("#!lua flags=no-writes\nreturn 2"), ":2");
  EXPECT_EQ(eval("return 3"), kNothing);
  other_.run("CLIENT UNPAUSE");
  EXPECT_EQ(client_.read(), ":3");
}

TEST_F(EvalTest, TracksWhatItReadsAndNotWhatItDeclares) {
  run("HELLO 3");
  run("CLIENT TRACKING ON");
  run_words({"EVAL_RO", "redis.call('get', 'read')", "1", "declared"});
  other_.run("MSET declared 1 read 1");
  EXPECT_EQ(client_.read(), ">[invalidate, [read]]");
}

TEST_F(EvalTest, GetkeysGivesOnlyTheKeysThatACountCovers) {
  EXPECT_EQ(run("COMMAND GETKEYS EVAL x 1 a b"), "[a]");
  EXPECT_EQ(run("COMMAND GETKEYS EVAL x 0"), "[]");
  EXPECT_EQ(run("COMMAND GETKEYS EVAL x 3 a b"), "[]");
}

TEST_F(EvalTest, MonitorSeesTheScriptAndThenItsCommands) {
  other_.run("MONITOR");
  eval("redis.call('get', 'a')");
  EXPECT_THAT(other_.read(), testing::MatchesRegex(R"(.*:50000\] "EVAL" .*; .*\[0 lua\] "get" "a")"));
}

TEST_F(EvalTest, FullMemoryStopsOnlyAScriptThatHasNotWritten) {
  run("SET a 1");
  run("CONFIG SET maxmemory 1");
  EXPECT_EQ(eval("return redis.call('get', 'a')"), "1");
  EXPECT_THAT(eval("redis.call('set', 'b', 1)"), StartsWith(error(errors::kOutOfMemory)));
  EXPECT_EQ(eval("redis.call('del', 'a') return redis.call('set', 'b', 1)"), kOk);
  EXPECT_EQ(eval("#!lua\nreturn 1"), error(errors::kOutOfMemory));
  EXPECT_EQ(eval("#!lua flags=allow-oom\nreturn redis.call('set', 'c', 1)"), kOk);
  run("MULTI");
  EXPECT_EQ(eval("#!lua\nreturn 1"), error(errors::kOutOfMemory));
}

TEST_F(EvalTest, StoresLargeValuesAtTheLimitByEvicting) {
  run(fmt::format("CONFIG SET maxmemory {} maxmemory-policy allkeys-lru", std::stoll(info("used_memory")) + 10 * kMiB));
  for (int i = 0; i < 500; ++i) {
    ASSERT_EQ(eval("return redis.call('set', KEYS[1], string.rep('x', 100000) .. KEYS[1])", fmt::format("1 k{}", i)),
              kOk);
  }
  const int64_t kept = std::stoll(run("DBSIZE").substr(1));
  EXPECT_GT(kept, 70);
  EXPECT_LT(kept, 110);
}

TEST_F(EvalTest, InsideMultiItMayTouchKeysThatItDidNotDeclare) {
  run("MULTI");
  run("SET a 1");
  eval("return redis.call('incr', 'a')");
  EXPECT_EQ(run("EXEC"), "[+OK, :2]");
}

TEST_F(EvalTest, OnlyScriptsThatEvalSentAreEvicted) {
  const auto is_kept = [&](const std::string& sha) { return run("SCRIPT EXISTS " + sha) == "[:1]"; };
  const auto send = [&](const std::string& script) {
    eval(script);
    return run_words({"EVAL", "return redis.sha1hex(ARGV[1])", "0", script});
  };
  const std::string loaded = run("SCRIPT LOAD 'return -1'");
  const std::string used = send("return -2");
  const std::string unused = send("return -3");
  for (int i = 0; i < 600; ++i) {
    eval(fmt::format("return {}", i));
    ASSERT_EQ(run("EVALSHA " + to_upper(used) + " 0"), ":-2");
  }
  EXPECT_TRUE(is_kept(loaded));
  EXPECT_FALSE(is_kept(unused));
  EXPECT_EQ(info("number_of_cached_scripts"), "501");
  EXPECT_EQ(info("evicted_scripts"), "103");
  run("SCRIPT FLUSH");
  EXPECT_EQ(run("EVALSHA " + loaded + " 0"), error(errors::kNoSuchScript));
  EXPECT_EQ(info("used_memory_lua"), "0");
}

TEST_F(EvalTest, ReadCategoryGrantsNoScripts) {
  run("ACL SETUSER report on nopass ~* +@read");
  ASSERT_EQ(other_.run("AUTH report any"), kOk);
  for (const char* request : {"EVAL_RO 'return 1' 0", "EVALSHA_RO abc 0", "FCALL_RO f 0"}) {
    EXPECT_THAT(other_.run(request), StartsWith("-NOPERM")) << request;
  }
  run("ACL SETUSER report +eval_ro");
  EXPECT_EQ(other_.run("EVAL_RO 'return 1' 0"), ":1");
}

TEST_F(EvalTest, ClientThatAskedForTheDebuggerHasNoScriptRun) {
  const Bytes script = "return redis.call('incr', 'runs')";
  const std::string sha = run_words({"SCRIPT", "LOAD", std::string(script)});
  for (const auto& [ask, stop] : {std::pair("SCRIPT DEBUG YES", "SCRIPT DEBUG NO"), {"script debug sync", "RESET"}}) {
    EXPECT_EQ(run(ask), error(errors::kNoScriptDebugger));
    EXPECT_EQ(eval(script), error(errors::kScriptNotDebugged));
    EXPECT_EQ(run("EVALSHA " + sha + " 0"), error(errors::kScriptNotDebugged));
    EXPECT_EQ(run("GET runs"), kNull);
    EXPECT_EQ(other_.run("EVAL 'return 1' 0"), ":1");
    run(stop);
    EXPECT_EQ(eval(script), ":1");
    run("DEL runs");
  }
}

TEST_F(EvalTest, RejectedRequestForTheDebuggerStopsScriptsToo) {
  // Valkey 9's CLI adds the name of an engine.
  EXPECT_THAT(run("SCRIPT DEBUG yes ''"), StartsWith("-ERR wrong number of arguments"));
  EXPECT_EQ(eval("return 1"), error(errors::kScriptNotDebugged));

  run("ACL SETUSER app on nopass +eval");
  other_.run("AUTH app any");
  EXPECT_THAT(other_.run("SCRIPT DEBUG yes"), StartsWith("-NOPERM"));
  EXPECT_EQ(other_.run("EVAL 'return 1' 0"), error(errors::kScriptNotDebugged));
  other_.run("SCRIPT DEBUG no");
  EXPECT_EQ(other_.run("EVAL 'return 1' 0"), ":1");
}

TEST_F(EvalTest, ErrorCodeCannotBreakALineOfInfo) {
  EXPECT_THAT(eval(R"(error(redis.error_reply('ERR\nsecond line')))"), StartsWith("-ERR second line"));
  eval(R"(return {err = 'MINE\r\nrole:slave'})");
  eval(R"(return {err = 'A\frole:x y'})");
  EXPECT_EQ(run("INFO errorstats"),
            "# Errorstats\r\nerrorstat_A_role_x:count=1\r\nerrorstat_ERR:count=1\r\nerrorstat_MINE:count=1\r\n");
}

}  // namespace
}  // namespace septet

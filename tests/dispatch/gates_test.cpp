#include "septet/dispatch/gates.h"

#include <gmock/gmock.h>

#include "septet/dispatch/command_table.h"
#include "support/command_test.h"

namespace septet {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

using GatesTest = CommandTest;

TEST_F(GatesTest, FirstGateThatDoesNotPassDecides) {
  std::string asked;
  const auto gate = [&asked](char name, const Verdict& verdict) {
    return [&asked, name, verdict](const Request& /*request*/) {
      asked += name;
      return verdict;
    };
  };
  const Gates::Trigger always{.command_flags = kAnyCommand};
  Gates gates;
  gates.add({Caller::kClient}, {Client::kLimited, kWrite}, gate('x', Verdict::postponed()));
  gates.add({Caller::kClient, Caller::kPrimary}, always, gate('a', {}));
  gates.add({Caller::kPrimary}, always, gate('b', Verdict::postponed()));
  gates.add({Caller::kClient, Caller::kPrimary}, always, gate('c', Verdict::rejected("ERR no")));
  gates.add({Caller::kClient}, always, gate('d', {}));
  const auto check = [&](Caller caller) {
    asked.clear();
    return gates.check({{caller}, client_.client, *services().commands.find("ping"), {}, kAnyCommand});
  };

  EXPECT_EQ(check(Caller::kClient).error, "ERR no");
  EXPECT_EQ(asked, "ac");
  EXPECT_TRUE(check(Caller::kPrimary).is_postponed());
  EXPECT_EQ(asked, "ab");
  EXPECT_TRUE(check(Caller::kAof).is_passed());
  EXPECT_EQ(asked, "");
}

TEST_F(GatesTest, ErrorsComeInTheOrderOfRedis) {
  run("ACL SETUSER default resetkeys >secret");
  run("CONFIG SET min-replicas-to-write 1 maxmemory 1");
  TestClient& other = connect();
  EXPECT_THAT(other.run("SET a"), StartsWith("-ERR wrong number"));
  EXPECT_THAT(other.run("SET a 1"), StartsWith("-NOAUTH"));
  other.run("AUTH secret");
  EXPECT_THAT(other.run("SET a 1"), StartsWith("-NOPERM"));
  run("ACL SETUSER default allkeys");
  EXPECT_THAT(other.run("SET a 1"), StartsWith("-NOREPLICAS"));
  run("CONFIG SET min-replicas-to-write 0");
  EXPECT_THAT(other.run("SET a 1"), StartsWith("-OOM"));
}

TEST_F(GatesTest, EachCallerMeetsTheSameRights) {
  TestClient& queuing = connect();
  TestClient& blocked = connect();
  queuing.run("MULTI");
  queuing.run("LPOP list");
  blocked.run("BLPOP list 0");
  run("ACL SETUSER default -lpop -blpop");
  run("RPUSH list a");

  EXPECT_THAT(run("LPOP list"), StartsWith("-NOPERM"));
  EXPECT_THAT(blocked.read(), StartsWith("-NOPERM"));
  EXPECT_THAT(queuing.run("EXEC"), HasSubstr("ACLs rules changed"));
  EXPECT_THAT(run("EVAL \"return redis.call('LPOP', 'list')\" 0"), HasSubstr("ACL failure in script"));
  EXPECT_EQ(run("LLEN list"), ":1");
}

TEST_F(GatesTest, OnlyDataCommandsAreEffects) {
  const auto is_effect = [&](Bytes name) { return (services().commands.find_full_name(name)->flags & kEffect) != 0; };
  for (const Bytes name : {"set", "get", "select", "ping", "publish", "eval", "function|load", "script|load"}) {
    EXPECT_TRUE(is_effect(name)) << name;
  }
  for (const Bytes name : {"config|set", "replicaof", "shutdown", "debug|sleep", "acl|setuser", "auth", "subscribe"}) {
    EXPECT_FALSE(is_effect(name)) << name;
  }
}

}  // namespace
}  // namespace septet

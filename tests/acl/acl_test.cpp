#include <gmock/gmock.h>

#include "septet/acl/errors.h"
#include "septet/commands/admin/errors.h"
#include "septet/commands/connection/errors.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

class AclTest : public CommandTest {
 protected:
  // A client of the new user "u".
  TestClient& limited(const std::string& rules) {
    EXPECT_EQ(run("ACL SETUSER u reset on nopass " + rules), kOk);
    TestClient& client = connect();
    EXPECT_EQ(client.run("AUTH u any"), kOk);
    return client;
  }

  bool may(const std::string& request) { return run("ACL DRYRUN u " + request) == kOk; }
  std::string listed_user() { return items("ACL LIST").back(); }

  const std::string key_denied_ = "-NOPERM No permissions to access a key";
  const std::string channel_denied_ = "-NOPERM No permissions to access a channel";
};

TEST_F(AclTest, RequirepassIsTheDefaultUsersPassword) {
  EXPECT_EQ(run("AUTH x"), error(errors::kNoPasswordSet));
  run("CONFIG SET requirepass abc");
  EXPECT_EQ(run("ACL LIST"),
            "[user default on sanitize-payload #ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad ~* &* "
            "+@all]");
  TestClient& unauthenticated = connect();
  EXPECT_EQ(unauthenticated.run("GET a"), error(errors::kNoAuth));
  EXPECT_EQ(unauthenticated.run("AUTH abd"), error(errors::kWrongPassword));
  EXPECT_EQ(unauthenticated.run("AUTH abc"), kOk);
  EXPECT_EQ(unauthenticated.run("RESET"), "+RESET");
  EXPECT_EQ(unauthenticated.run("GET a"), error(errors::kNoAuth));
  run("CONFIG SET requirepass ''");
  EXPECT_EQ(unauthenticated.run("GET a"), kNull);
}

TEST_F(AclTest, FailedConfigSetKeepsTheDefaultUsersPasswords) {
  run("ACL SETUSER default >secret");
  config_.on_change([](const Settings& /*before*/) { throw SettingError("no"); });
  EXPECT_THAT(run("CONFIG SET requirepass other"), testing::StartsWith("-ERR"));
  TestClient& unauthenticated = connect();
  EXPECT_EQ(unauthenticated.run("AUTH other"), error(errors::kWrongPassword));
  EXPECT_EQ(unauthenticated.run("AUTH secret"), kOk);
}

TEST_F(AclTest, OnlyAnEnabledUserWithOneOfItsPasswordsLogsIn) {
  run("ACL SETUSER u >one >two +acl|whoami");
  TestClient& client = connect();
  EXPECT_EQ(client.run("AUTH u one"), error(errors::kWrongPassword));
  run("ACL SETUSER u on <two");
  EXPECT_EQ(client.run("AUTH u two"), error(errors::kWrongPassword));
  EXPECT_EQ(client.run("AUTH nobody one"), error(errors::kWrongPassword));
  EXPECT_EQ(client.run("ACL WHOAMI"), "default");
  client.run("HELLO 3 AUTH u one");
  EXPECT_EQ(client.run("ACL WHOAMI"), "u");
}

TEST_F(AclTest, OnlyAUserThatLacksARightLeavesTheFastPath) {
  TestClient& client = limited("~* &* +@all");
  EXPECT_FALSE(client.client.has(Client::kRestricted));
  run("ACL SETUSER u -get");
  EXPECT_EQ(client.run("GET a"), "-NOPERM User u has no permissions to run the 'get' command");
  run("ACL SETUSER u allcommands");
  EXPECT_FALSE(client.client.has(Client::kRestricted));
}

TEST_F(AclTest, TheLastRuleThatNamesACommandDecides) {
  limited("~* +@string -set +config -config|set +select|0 +@keyspace -@dangerous +config|get");
  for (const char* request : {"GET a", "CONFIG GET port", "SELECT 0", "DEL a", "AUTH x"}) EXPECT_TRUE(may(request));
  for (const char* request : {"SET a b", "CONFIG SET a b", "CONFIG RESETSTAT", "SELECT 1", "FLUSHALL", "PING"}) {
    EXPECT_FALSE(may(request)) << request;
  }
  run("ACL SETUSER u -@connection");
  EXPECT_FALSE(may("SELECT 0"));
}

TEST_F(AclTest, RulesHoldForCommandsThatAreRegisteredLater) {
  limited("+@all -@dangerous");
  EXPECT_TRUE(may("PING"));
  static constexpr Command kLater[] = {{.name = "mild", .arity = 1}, {.name = "wild", .arity = 1, .flags = kAdmin}};
  const_cast<CommandTable&>(services().commands).add({"server", 0, kLater});
  EXPECT_TRUE(may("MILD"));
  EXPECT_FALSE(may("WILD"));
}

TEST_F(AclTest, RulesMayNameCommandsThatOnlyRedisHas) {
  EXPECT_EQ(run("ACL SETUSER u +@all -asking -module|load +cluster|info -debug|segfault"), kOk);
  for (const std::string rule : {"-flushal", "-xgroup|destory", "-xinfo|straem"}) {
    EXPECT_THAT(run("ACL SETUSER u " + rule), testing::EndsWith(std::string(errors::kUnknownRuleName)));
  }
}

TEST_F(AclTest, KeysNeedTheRightThatTheCommandUses) {
  limited("+@all %R~r* %W~w* ~both");
  for (const char* request : {"GET r", "SET w 1", "STRLEN w", "INCR both", "COPY r w", "MSET w1 r w2 r"}) {
    EXPECT_TRUE(may(request)) << request;
  }
  for (const char* request : {"GET w", "SET r 1", "SET w 1 GET", "INCR w", "COPY w r", "EXISTS x", "MGET r x"}) {
    EXPECT_FALSE(may(request)) << request;
  }
  EXPECT_EQ(run("ACL DRYRUN u MGET r x"), "User u has no permissions to access the 'x' key");
}

TEST_F(AclTest, EveryCommandWhoseUsageNamesAKeyDeclaresIt) {
  for (const CommandEntry& command : services().commands.entries()) {
    if (!command.usage.starts_with("key ") && command.usage != "key") continue;
    EXPECT_TRUE(command.keys[0].first != 0 || command.find_keys != nullptr) << command.full_name;
  }
}

TEST_F(AclTest, OneSelectorMustAllowTheWholeRequest) {
  TestClient& client = limited("(+@all %R~r*) ( +@all %W~w* )");
  EXPECT_EQ(client.run("GET r"), kNull);
  EXPECT_EQ(client.run("SET w 1"), kOk);
  EXPECT_EQ(client.run("COPY r w"), key_denied_);
  run("ACL SETUSER u clearselectors");
  EXPECT_FALSE(may("GET r"));
}

TEST_F(AclTest, SortPatternsNeedEveryKey) {
  run("RPUSH list 1");
  run("SET v1 secret");
  TestClient& client = limited("+sort ~list ~v* (+get ~*)");
  EXPECT_EQ(client.run("SORT list GET v*"), "-ERR GET option of SORT denied due to insufficient ACL permissions.");
  EXPECT_EQ(client.run("SORT list BY v*"), "-ERR BY option of SORT denied due to insufficient ACL permissions.");
  EXPECT_EQ(client.run("SORT list BY nosort"), "[1]");
  EXPECT_EQ(client.run("SORT list STORE other"), key_denied_);
  run("ACL SETUSER u %R~*");
  EXPECT_EQ(client.run("SORT list GET v*"), "[secret]");
}

TEST_F(AclTest, APatternSubscriptionNeedsThatVeryPattern) {
  TestClient& client = limited("+@all &news:*");
  EXPECT_EQ(client.run("PUBLISH news:1 x"), ":0");
  EXPECT_EQ(client.run("SPUBLISH news:1 x"), ":0");
  EXPECT_EQ(client.run("PUBLISH other x"), channel_denied_);
  EXPECT_EQ(client.run("SSUBSCRIBE news:1 other"), channel_denied_);
  EXPECT_EQ(client.run("PSUBSCRIBE news:1*"), channel_denied_);
  EXPECT_EQ(client.run("PSUBSCRIBE news:*"), "[psubscribe, news:*, :1]");
}

TEST_F(AclTest, SubscribersWhoLoseAChannelAreDropped) {
  for (const std::string request : {"SUBSCRIBE a", "PSUBSCRIBE a", "SSUBSCRIBE a"}) {
    TestClient& client = limited("+@all &a &b");
    client.run(request);
    run("ACL SETUSER u resetchannels (&a)");
    EXPECT_FALSE(client.client.has(Client::kCloseNow)) << request;
    run("ACL SETUSER u clearselectors &b");
    EXPECT_TRUE(client.client.has(Client::kCloseNow)) << request;
  }
}

TEST_F(AclTest, ASubscriberThatRevokesItselfHearsNothingMore) {
  TestClient& client = limited("+@all &a");
  client.run("HELLO 3");
  client.run("SUBSCRIBE a");
  EXPECT_EQ(client.run("ACL SETUSER u resetchannels"), kOk);
  EXPECT_TRUE(client.client.has(Client::kCloseAfterReply));
  EXPECT_EQ(run("PUBLISH a x"), ":0");
}

TEST_F(AclTest, ExecChecksEachCommandAgain) {
  TestClient& client = limited("+@all ~a ~b");
  for (const char* request : {"MULTI", "SET a 1", "SET b 1"}) client.run(request);
  run("ACL SETUSER u resetkeys ~b");
  EXPECT_THAT(client.run("EXEC"), testing::MatchesRegex(R"(\[-NOPERM ACLs rules changed.*, \+OK\])"));
  EXPECT_EQ(run("MGET a b"), "[$-1, 1]");
}

TEST_F(AclTest, ABlockedClientIsCheckedWhenItIsServed) {
  TestClient& client = limited("+@all ~*");
  EXPECT_EQ(client.run("BLPOP list 0"), kNothing);
  run("ACL SETUSER u resetkeys");
  run("RPUSH list x");
  EXPECT_EQ(client.read(), key_denied_);
  EXPECT_EQ(client.run("PING"), "+PONG");
  EXPECT_EQ(run("LLEN list"), ":1");
}

TEST_F(AclTest, ADeletedUsersClientsRunNothingMore) {
  TestClient& client = limited("+@all ~* &*");
  TestClient& waiter = connect();
  waiter.run("AUTH u any");
  waiter.run("BLPOP list 0");
  for (const char* request : {"MULTI", "ACL DELUSER u", "SET a 1"}) client.run(request);
  EXPECT_THAT(client.run("EXEC"), testing::StartsWith("[:1, -NOPERM"));
  EXPECT_TRUE(client.client.has(Client::kCloseAfterReply));
  EXPECT_TRUE(waiter.client.has(Client::kCloseNow));
  run("RPUSH list x");
  EXPECT_EQ(run("KEYS *"), "[list]");
  EXPECT_EQ(run("ACL DELUSER u default"), error(errors::kDefaultUserStays));
}

TEST_F(AclTest, ABadRuleChangesNothing) {
  limited("+get");
  const std::string before = listed_user();
  for (const std::string rule :
       {"bogus", "+nosuch", "+@nosuch", "-get|a", "+get|", "+config|get|a", "%~a", "%X~a", "%R", "#abc", "<absent",
        "(+get", "(on)", "~* ~a", "&* &a", "'~a b'", R"("+get|a\nb")", "'(~a) +@all)'"}) {
    EXPECT_THAT(run("ACL SETUSER u +set " + rule), testing::StartsWith("-ERR")) << rule;
  }
  EXPECT_EQ(listed_user(), before);
  for (const std::string name : {"''", "'a b'", R"("a\nb")", "v bogus"}) run("ACL SETUSER " + name);
  EXPECT_EQ(run("ACL USERS"), "[default, u]");
}

TEST_F(AclTest, ErrorsShowNoPassword) {
  for (const std::string rules : {"<hunter2", "(+get >hunter2)", "(>hunter2", "#hunter2"}) {
    EXPECT_THAT(run("ACL SETUSER u " + rules),
                testing::AllOf(testing::StartsWith("-ERR"), testing::Not(testing::HasSubstr("hunter2"))));
  }
}

TEST_F(AclTest, AListedUserReadsBackTheSame) {
  for (const std::string rules : {">a >b %R~a %W~a %W~b &c +@all -@admin +config|get", "%R~* %W~* ~b",
                                  "skip-sanitize-payload +select|0 () (~a &* +get)"}) {
    limited("");
    run("ACL SETUSER u " + rules);
    const std::string listed = listed_user();
    run("ACL DELUSER u");
    EXPECT_EQ(run("ACL SETUSER" + listed.substr(4)), kOk);
    EXPECT_EQ(listed_user(), listed);
  }
}

TEST_F(AclTest, GetuserGivesCompactRules) {
  run("CONFIG SET acl-pubsub-default allchannels");
  run("ACL SETUSER u +GET +config|get +config +@HASH -get %R~a (resetchannels ~b)");
  EXPECT_EQ(
      run("ACL GETUSER u"),
      "[flags, [off, sanitize-payload], passwords, [], commands, -@all +config +@hash -get, keys, %R~a, channels, "
      "&*, selectors, [[commands, -@all, keys, ~b, channels, ]]]");
  EXPECT_EQ(run("ACL GETUSER v"), kNull);
}

TEST_F(AclTest, LogGroupsLikeRefusalsAndStaysBounded) {
  TestClient& client = limited("+get");
  client.run("GET a");
  advance(1500ms);
  client.run("GET a");
  EXPECT_THAT(run("ACL LOG"),
              testing::MatchesRegex(R"(\[\[count, :2, reason, key, context, toplevel, object, a, username, u, )"
                                    R"(age-seconds, 0, client-info, id=2 .*cmd=get.*, entry-id, :0, [^[]*)"));
  advance(61s);
  client.run("GET a");
  EXPECT_EQ(items("ACL LOG").size(), 2);

  run("CONFIG SET acllog-max-len 3");
  client.run("AUTH " + std::string(10000, 'n') + " hunter2");
  client.run("SET a b");
  EXPECT_EQ(items("ACL LOG").size(), 3);
  EXPECT_LT(run("ACL LOG").size(), 5000);
  EXPECT_THAT(run("ACL LOG"), testing::Not(testing::HasSubstr("hunter2")));
  EXPECT_EQ(info("acl_access_denied_key") + info("acl_access_denied_auth") + info("acl_access_denied_cmd"), "311");
  run("ACL LOG RESET");
  EXPECT_EQ(run("ACL LOG"), "[]");
}

TEST_F(AclTest, SlowlogAndMonitorShowNoSecret) {
  run("CONFIG SET slowlog-log-slower-than 0");
  TestClient& monitor = connect();
  monitor.run("MONITOR");
  for (const char* request : {"ACL SETUSER u on >hunter2 +@all", "AUTH u hunter2", "HELLO 2 AUTH u hunter2",
                              "CONFIG SET requirepass hunter2 tls-key-file-pass hunter2", "ECHO seen"}) {
    run(request);
  }
  for (const std::string& shown : {run("SLOWLOG GET -1"), monitor.read()}) {
    EXPECT_THAT(shown, testing::AllOf(testing::HasSubstr("seen"), testing::Not(testing::HasSubstr("hunter2"))));
  }
}

TEST_F(AclTest, CatAndGenpass) {
  EXPECT_EQ(sorted_items("ACL CAT Transaction"),
            (std::vector<std::string>{"discard", "exec", "multi", "unwatch", "watch"}));
  EXPECT_EQ(run("ACL CAT all"), "-ERR Unknown category 'all'");
  EXPECT_THAT(run("ACL GENPASS"), testing::MatchesRegex("[0-9a-f]{64}"));
  EXPECT_EQ(run("ACL GENPASS 5").size(), 2);
  EXPECT_EQ(run("ACL GENPASS 4097"), error(errors::kPasswordBits));
}

TEST_F(AclTest, AnHttpRequestIsDroppedBeforeItsBody) {
  for (const std::string head : {"POST / HTTP/1.1\r\n", "PUT / HTTP/1.1\r\nhost: localhost\r\n"}) {
    TestClient& browser = connect();
    browser.send(head + "\r\nSET a 1\r\n");
    browser.read();
    EXPECT_TRUE(browser.client.has(Client::kCloseNow));
  }
  EXPECT_EQ(run("GET a"), kNull);
}

}  // namespace
}  // namespace septet

#include <gmock/gmock.h>

#include "septet/commands/common/errors.h"
#include "septet/commands/hash/errors.h"
#include "septet/dispatch/errors.h"
#include "support/command_test.h"

namespace septet {
namespace {

class ExHashTest : public CommandTest {};

TEST_F(ExHashTest, KeyGoesWhenItsOnlyFieldExpires) {
  EXPECT_EQ(run("EXHSET k f v EX 10"), ":1");
  advance(10'001ms);
  EXPECT_EQ(run("EXISTS k"), ":0");
}

TEST_F(ExHashTest, VersionsGuardWrites) {
  EXPECT_EQ(run("EXHSET k f v VER 1"), ":1");
  EXPECT_EQ(run("EXHSET k f v VER 1"), ":0");
  EXPECT_EQ(run("EXHSET k f w VER 1"), error(errors::kStaleVersion));
  EXPECT_EQ(run("EXHSET k f v VER 0"), ":0");
  EXPECT_EQ(run("EXHSET k f v ABS 2"), ":0");
  EXPECT_EQ(run("EXHVER k f"), ":2");
  EXPECT_EQ(run("EXHSET k f w GT 2"), error(errors::kStaleVersion));
  EXPECT_EQ(run("EXHSET k f x GT 70000"), ":0");
  EXPECT_EQ(run("EXHMGETWITHVER k f g"), "[[x, :70000], $-1]");
  EXPECT_EQ(run("EXHSETVER k f 5"), ":1");
  EXPECT_EQ(run("EXHGETALLWITHVER k"), "[f, x, :5]");
  EXPECT_EQ(run("EXHVER k g") + run("EXHVER none f"), ":-2:-1");
}

TEST_F(ExHashTest, TheLastVersionHasNoSuccessor) {
  run("EXHSET k f v ABS 9223372036854775807");
  EXPECT_EQ(run("EXHSET k f w"), error(errors::kOverflow));
  EXPECT_EQ(run("EXHMSET k g w f w"), error(errors::kOverflow));
  EXPECT_EQ(run("EXHGETALL k"), "[f, v]");
}

TEST_F(ExHashTest, ConditionsAnswerMinusOne) {
  EXPECT_EQ(run("EXHSET k f v XX"), ":-1");
  EXPECT_EQ(run("EXISTS k"), ":0");
  EXPECT_EQ(run("EXHSET k f v NX"), ":1");
  EXPECT_EQ(run("EXHSET k f w NX"), ":-1");
  EXPECT_EQ(run("EXHSETNX k f w") + run("EXHSETNX k g w"), ":0:1");
  EXPECT_EQ(run("EXHGETWITHVER k g"), "[w, :0]");
}

TEST_F(ExHashTest, BadOptionsAreSyntaxErrors) {
  for (const std::string options : {"NX XX", "EX 1 PX 1", "EX 1 KEEPTTL", "EX -1", "EX x", "EX", "VER 1 ABS 1", "ABS 0",
                                    "GT 0", "VER -1", "MIN 1"}) {
    EXPECT_EQ(run("EXHSET k f v " + options), error(errors::kSyntax)) << options;
  }
  EXPECT_EQ(run("EXHSET k f v EX 9223372036854775807"), "-ERR invalid expire time in 'exhset' command");
  EXPECT_EQ(run("EXHEXPIRE k f 1 EX 1"), error(errors::kSyntax));
  EXPECT_EQ(run("EXISTS k"), ":0");
}

TEST_F(ExHashTest, WritesDropADeadlineUnlessToldToKeepIt) {
  run("EXHSET k f 1 PX 10400");
  run("EXHSET k f 2 KEEPTTL");
  run("EXHMSET k f 3");
  EXPECT_EQ(run("EXHINCRBYFLOAT k f 0.5 KEEPTTL"), "3.5");
  EXPECT_EQ(run("EXHPTTL k f") + run("EXHTTL k f") + run("EXHVER k f"), ":10400:10:4");
  run("EXHINCRBYFLOAT k f 0.5");
  EXPECT_EQ(run("EXHTTL k f") + run("EXHTTL k g") + run("EXHTTL none f"), ":-1:-3:-2");
}

TEST_F(ExHashTest, ExpireCountsAsAVersionAndPersistDoesNot) {
  run("EXHSET k f v");
  EXPECT_EQ(run("EXHEXPIRE k f 10 VER 2"), error(errors::kStaleVersion));
  EXPECT_EQ(run("EXHEXPIREAT k f 1700000020 VER 1") + run("EXHEXPIRE k g 1"), ":1:0");
  EXPECT_EQ(run("EXHTTL k f"), ":20");
  EXPECT_EQ(run("EXHPERSIST k f"), ":1");
  EXPECT_EQ(run("EXHPERSIST k f") + run("EXHVER k f"), ":0:2");
  EXPECT_EQ(run("EXHPEXPIRE k f 0"), ":1");
  EXPECT_EQ(run("EXHGET k f"), kNull);
}

TEST_F(ExHashTest, IncrementsStayWithinBounds) {
  EXPECT_EQ(run("EXHINCRBY k f 5 MAX 4"), error(errors::kOverflow));
  EXPECT_EQ(run("EXISTS k"), ":0");
  EXPECT_EQ(run("EXHINCRBY k f 5 MIN 5 MAX 5"), ":5");
  EXPECT_EQ(run("EXHINCRBYFLOAT k f -0.5 MIN 4.75"), error(errors::kOverflow));
  EXPECT_EQ(run("EXHINCRBY k f 9223372036854775807"), error(errors::kOverflow));
  EXPECT_EQ(run("EXHINCRBY k f 1 MIN 2 MAX 1"), error(errors::kMinAboveMax));
  EXPECT_EQ(run("EXHINCRBY k f 1 MIN 0.5"), error(errors::kBoundNotInteger));
  EXPECT_EQ(run("EXHINCRBYFLOAT k f x"), error(errors::kExNotFloat));
  EXPECT_EQ(run("EXHGETWITHVER k f"), "[5, :1]");
}

TEST_F(ExHashTest, WritesOfSeveralFieldsAreAllOrNothing) {
  run("EXHMSET k a 1 b 1");
  EXPECT_EQ(run("EXHMSETWITHOPTS k a 2 1 10 b 2 7 10"), error(errors::kStaleVersion));
  EXPECT_EQ(run("EXHDELWITHVER k a 1 b x"), error(errors::kSyntax));
  EXPECT_EQ(run("EXHMSETWITHOPTS k a 2 1 10 c 2 7 20"), kOk);
  EXPECT_EQ(run("EXHGETALLWITHVER k") + run("EXHTTL k c"), "[a, 2, :2, b, 1, :1, c, 2, :1]:20");
  EXPECT_EQ(run("EXHDELWITHVER k a 1 b 1 c 0"), ":2");
  EXPECT_EQ(run("EXHDELREPL k a"), ":1");
  EXPECT_EQ(run("EXISTS k"), ":0");
}

TEST_F(ExHashTest, OnlyPlainLengthCountsExpiredFields) {
  run("EXHSET k lasting v");
  run("EXHSET k f v PX 10");
  clock_.advance(11ms);
  EXPECT_EQ(run("EXHLEN k") + run("EXHLEN k NOEXP"), ":2:1");
  EXPECT_EQ(run("EXHKEYS k") + run("EXHVALS k") + run("EXHSCAN k 0"), "[lasting][v][0, [lasting, v]]");
}

TEST_F(ExHashTest, ExpiriesArePublishedWithoutAnySetting) {
  TestClient& listener = connect();
  listener.run("PSUBSCRIBE *");
  run("SELECT 3");
  run("EXHSET k read v PX 10");
  run("EXHSET k unread v PX 10");
  run("HSETEX ordinary PX 10 FIELDS 1 f v");
  clock_.advance(11ms);
  run("EXHGET k read");
  EXPECT_EQ(listener.read(), "[pmessage, *, tairhash@3@k__:expired, read]");
  advance(0ms);
  EXPECT_EQ(listener.read(), "[pmessage, *, tairhash@3@k__:expired, unread]");
}

TEST_F(ExHashTest, WritesAndExpiriesAbortAWatchedTransaction) {
  run("EXHSET k lasting v");
  for (const Bytes line : {"EXHSET k f v", "EXHPEXPIRE k f 10", "PING"}) {
    run("WATCH k");
    run(line);
    advance(6ms);
    run("MULTI");
    EXPECT_EQ(run("EXEC"), kNullArray) << line;
  }
}

TEST_F(ExHashTest, ExpireInfoCountsByDatabase) {
  run("SELECT 2");
  for (const std::string field : {"a", "b", "c", "d", "e"}) run("EXHSET k " + field + " v PX 10");
  clock_.advance(11ms);
  run("EXHSET other f v");
  advance(0ms);
  EXPECT_THAT(run("EXHEXPIREINFO"),
              testing::EndsWith("db: 2, active_expired_fields: 2, passive_expired_fields: 3\r\n"));
}

}  // namespace
}  // namespace septet

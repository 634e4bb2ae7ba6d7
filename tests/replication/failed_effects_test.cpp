// What a replica does with a command of its primary's that it cannot apply.

#include "replication/fixture.h"
#include "support/captured_log.h"

namespace septet {
namespace {

class FailedEffectTest : public ReplicationTest {
 protected:
  FailedEffectTest() { follow(replica_, primary_); }

  void receive(Bytes stream) {
    wire().at_replica.send(stream);
    settle();
  }

  CapturedLog log_;
};

TEST_F(FailedEffectTest, LogQuotesItOnlyWhileUserDataIsShown) {
  const Bytes claim = "XCLAIM private group consumer 0 1-1\r\n";
  log::hide_user_data(true);
  for (const Bytes stream : {claim, Bytes("private\r\n")}) {
    receive(stream);
    pass(1s);
  }
  EXPECT_THAT(log_.text(), testing::HasSubstr("\"XCLAIM\" has failed: NOGROUP *redacted*\n"));
  EXPECT_THAT(log_.text(), testing::HasSubstr("command *redacted* has failed"));
  EXPECT_THAT(log_.text(), Not(testing::HasSubstr("private")));
  log::hide_user_data(false);
  receive(claim);
  EXPECT_THAT(log_.text(), testing::HasSubstr("No such key 'private'"));
}

}  // namespace
}  // namespace septet

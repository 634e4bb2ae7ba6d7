#include "septet/keyspace/keyspace.h"
#include "support/command_test.h"

namespace septet {
namespace {

class SetEventsTest : public CommandTest, public KeyspaceObserver {
 protected:
  SetEventsTest() : KeyspaceObserver(services().keyspace.observers()) { listen(true); }

  // As "name:key", with "$" before a set's events and "#" before a sorted set's.
  std::string events_of(Bytes line) {
    events_.clear();
    run(line);
    return events_;
  }

 private:
  void key_changed(Database& /*db*/, const Key& key, Event event) override {
    if (!events_.empty()) events_ += ' ';
    if (event.kind != kGenericEvent)
      events_ += event.kind == kSetEvent ? '$' : event.kind == kSortedSetEvent ? '#' : '?';
    events_.append(event.name).append(":").append(key.name);
  }

  std::string events_;
};

TEST_F(SetEventsTest, SetsAnnounceOnlyRealChanges) {
  EXPECT_EQ(events_of("SADD s a b"), "$sadd:s");
  for (const char* line : {"SADD s a", "SREM s x", "SPOP s 0", "SMOVE s s a", "SMOVE s t x", "SINTERSTORE t s t"}) {
    EXPECT_EQ(events_of(line), "") << line;
  }
  EXPECT_EQ(events_of("SUNIONSTORE t s"), "$sunionstore:t");
  EXPECT_EQ(events_of("SMOVE s t a"), "$srem:s");
  EXPECT_EQ(events_of("SMOVE s u b"), "$srem:s del:s $sadd:u");
  EXPECT_EQ(events_of("SPOP t 5"), "$spop:t del:t");
  EXPECT_EQ(events_of("SDIFFSTORE u u u"), "del:u");
}

TEST_F(SetEventsTest, SortedSetsAnnounceOnlyRealChanges) {
  EXPECT_EQ(events_of("ZADD z 1 a 2 b 3 c"), "#zadd:z");
  for (const char* line : {"ZADD z 1 a", "ZINCRBY z 0 a", "ZADD y XX 1 a", "ZREMRANGEBYRANK z 5 6", "ZPOPMIN z 0"}) {
    EXPECT_EQ(events_of(line), "") << line;
  }
  EXPECT_EQ(events_of("ZADD z INCR -1 a"), "#zincr:z");
  EXPECT_EQ(events_of("ZINTERSTORE y 1 z"), "#zinterstore:y");
  EXPECT_EQ(events_of("ZRANGESTORE y z 0 0"), "#zrangestore:y");
  EXPECT_EQ(events_of("ZREM y a"), "#zrem:y del:y");
  EXPECT_EQ(events_of("BZMPOP 0 1 z MAX"), "#zpopmax:z");
  EXPECT_EQ(events_of("ZREMRANGEBYSCORE z -inf inf"), "#zremrangebyscore:z del:z");
}

}  // namespace
}  // namespace septet

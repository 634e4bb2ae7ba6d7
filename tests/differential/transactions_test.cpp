#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

// A client's own writes break its watches, so one connection is enough.
TEST(Differential, Transactions) {
  compare_with_redis({
      .pools = {{"key", {"a", "b", "c", "d"}}},
      .commands =
          {
              {"MULTI", kExact, 8},
              {"EXEC", kExact, 10},
              {"DISCARD"},
              {"WATCH <key> [<key>]", kExact, 6},
              {"UNWATCH"},
              {"SET <key> <value> [NX|XX]", kExact, 4},
              {"(GET|INCR|DEL|PERSIST|LPOP) <key>", kExact, 8},
              {"(RPUSH|SADD|SREM) <key> (1|two)", kExact, 3},
              {"PEXPIREAT <key> <deadline_ms>"},
              {"(RENAME|COPY) <key> <key>", kExact, 2},
              {"(SELECT (0|1) | MOVE <key> (0|1) | SWAPDB 0 1 | FLUSHDB)", kExact, 3},
              {"(PUBLISH <key> <value> | NOSUCH)"},
          },
  });
}

// One name at a time, and nothing is published to them: each request then has exactly one reply.
TEST(Differential, Subscriptions) {
  compare_with_redis({
      .pools = {{"channel", {"a", "b*"}}},
      .commands =
          {
              {"(SUBSCRIBE|PSUBSCRIBE|SSUBSCRIBE) <channel>", kExact, 2, kNeverSpoilt},
              {"(UNSUBSCRIBE|PUNSUBSCRIBE|SUNSUBSCRIBE) <channel>", kExact, 6, kNeverSpoilt},
              {"PING [<value>]"},
              {"(PUBLISH|SPUBLISH) elsewhere <value>"},
              {"PUBSUB (CHANNELS|SHARDCHANNELS) [<pattern>]", kUnordered},
              {"PUBSUB (NUMPAT | (NUMSUB|SHARDNUMSUB) [<channel>...])"},
          },
  });
}

}  // namespace
}  // namespace septet::differential

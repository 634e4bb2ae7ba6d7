#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

// Left out: whatever shows the clock, the shape of Redis's radix tree, and what 7.0 does otherwise. It lacks "+" in
// XREAD, words some errors differently, and makes a consumer only when it gets something, so the groups' figures
// are compared apart, with one consumer that is always there.
Pools stream_pools() {
  Pools pools = {{"key", {"a", "b"}},
                 {"group", {"g", "h"}},
                 {"consumer", {"alice", "bob", ""}},
                 {"field", {"f", "f", "f", "g", ""}},
                 {"text", {"v", "", "7", "007", "-3", std::string(200, 'x')}},
                 {"most", {"0", "1", "2", "3", "10", "-1"}},
                 {"length", {"0", "3", "8", "20", "20", "-1"}},
                 {"new", {">"}},
                 {"precision", {"=", "~"}},
                 {"start", {"0", "0", "2-1", "$"}},
                 {"bound", {"-", "-", "+", "+", "1", "2", "(1-2", "(2", "3-1", "(-", "(0-0"}},
                 {"next", {"1-*", "1-*", "1-*", "1-*", "1-*", "1-*", "2-*", "2-*", "2-*", "3-*", "2-5", "0-0"}}};
  for (int millis = 1; millis <= 3; ++millis) {
    for (int sequence = 0; sequence < 5; ++sequence) {
      pools["id"].push_back(std::to_string(millis) + "-" + std::to_string(sequence));
    }
  }
  return pools;
}

TEST(Differential, Streams) {
  compare_with_redis({
      .pools = stream_pools(),
      .commands =
          {
              {"XADD <key> <next> (<field> <text>)...", kExact, 20},
              {"XADD <key> [NOMKSTREAM] MAXLEN [<precision>] <length> [LIMIT <most>] <next> f <text>", kExact, 2},
              {"XTRIM <key> MAXLEN [<precision>] <length> [LIMIT <most>]"},
              {"XTRIM <key> MINID <id>"},
              {"XDEL <key> <id>...", kExact, 2},
              {"XLEN <key>"},
              {"(XRANGE|XREVRANGE) <key> <bound> <bound> [COUNT <most>]", kExact, 8},
              {"XREAD [COUNT <most>] STREAMS <key> <key> <start> <id>", kExact, 2, kNeverSpoilt},
              {"DEL <key>"},
          },
      .setup = {"CONFIG SET stream-node-max-entries 3"},
  });
}

TEST(Differential, ConsumerGroups) {
  compare_with_redis({
      .pools = stream_pools(),
      .commands =
          {
              {"XADD <key> <next> f <text>", kExact, 12},
              {"XDEL <key> <id>", kExact, 2},
              {"XGROUP CREATE <key> <group> <start> [MKSTREAM] [ENTRIESREAD <most>]", kExact, 4},
              {"XGROUP SETID <key> <group> <start>"},
              {"XGROUP DESTROY <key> <group>"},
              {"XGROUP DELCONSUMER <key> <group> <consumer>"},
              {"XREADGROUP GROUP <group> <consumer> [COUNT <most>] [NOACK] STREAMS <key> (<new>|<new>|<id>)", kExact, 8,
               kNeverSpoilt},
              {"XACK <key> <group> <id>...", kExact, 2},
              {"XPENDING <key> <group>", kExact, 4},
              {"XCLAIM <key> <group> <consumer> 0 <id>... [FORCE] [JUSTID] [LASTID <id>]", kExact, 3},
              {"XAUTOCLAIM <key> <group> <consumer> 0 <bound> [COUNT <most>] [JUSTID]", kExact, 3},
          },
  });
}

TEST(Differential, GroupLag) {
  compare_with_redis({
      .pools = stream_pools(),
      .commands =
          {
              {"XADD <key> <next> f v", kExact, 10},
              {"XDEL <key> <id>", kExact, 3},
              {"XTRIM <key> MAXLEN <length>"},
              {"XSETID <key> 3-9 [ENTRIESADDED 50] [MAXDELETEDID <id>]"},
              {"XGROUP CREATE <key> <group> <start> [ENTRIESREAD <most>]", kExact, 2},
              {"XGROUP SETID <key> <group> (<start>|<id>) [ENTRIESREAD <most>]"},
              // Asking for history too has both servers make the consumer.
              {"XREADGROUP GROUP <group> c COUNT <most> STREAMS (a a|b b) <new> 9", kExact, 4, kNeverSpoilt},
              {"XINFO GROUPS <key>", kExact, 8},
              {"DEL <key>"},
          },
  });
}

}  // namespace
}  // namespace septet::differential

#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

// Left out: orders that Redis does not define (a set's own, and ties under BY with ALPHA), and text
// whose order depends on its locale. Also weights that overflow: after one, 7.0 refuses the next SORT too.
TEST(Differential, Sort) {
  compare_with_redis({
      .pools = {{"key", {"a", "b", "c", "d"}},
                {"item", {"0", "1", "2", "3", "4", "5", "10", "20", "03"}},
                {"weight", {"0", "1", "1", "2", "-3", "2.5", "1e2", "inf", "", " 4", "0x10", "x"}},
                {"weight_key", {"w1", "w2", "w3", "w10"}},
                {"hash_key", {"h1", "h2", "h4", "h20"}},
                {"by", {"w*", "h*->f", "h*", "w*->f"}},
                {"get", {"#", "w*", "h*->f", "h*->", "w1"}}},
      .commands =
          {
              {"(RPUSH|SADD) <key> <item>...", kExact, 4, kNeverSpoilt},
              {"ZADD <key> (<count> <item>)...", kExact, 2, kNeverSpoilt},
              {"SET <weight_key> <weight>"},
              {"HSET <hash_key> f <weight>"},
              {"(SORT|SORT_RO) <key> [ALPHA|BY <by>] [LIMIT <index> <count>] [GET <get>]... [ASC|DESC]", kExact, 8,
               kNeverSpoilt},
              {"SORT <key> [ALPHA|BY <by>|BY nosort] [LIMIT <index> <count>] [GET #] [DESC] STORE <key>", kExact, 3,
               kNeverSpoilt},
          },
  });
}

}  // namespace
}  // namespace septet::differential

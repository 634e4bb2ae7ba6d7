#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

void compare_lists(const std::string& chunk_size) {
  compare_with_redis({
      .pools = {{"element", {"a", "a", "b", "", "1", "01", "-300", std::string(300, 'm'), std::string(5000, 'L')}},
                {"rank", {"1", "2", "3", "-1", "-2", "0"}}},
      .commands =
          {
              {"(LPUSH|RPUSH) <key> (<element>|<value>)...", kExact, 12},
              {"(LPUSHX|RPUSHX) <key> <element>...", kExact, 2},
              {"(LPOP|RPOP) <key> [<count>]", kExact, 2},
              {"LMPOP (1 <key>|2 <key> <key>|<count> <key>) (LEFT|RIGHT) [COUNT <count>]"},
              {"LMOVE <key> <key> (LEFT|RIGHT) (LEFT|RIGHT)", kExact, 2},
              {"RPOPLPUSH <key> <key>"},
              {"LLEN <key>"},
              {"LINDEX <key> <index>", kExact, 2},
              {"LRANGE <key> <index> <index>", kExact, 3},
              {"LPOS <key> <element> [RANK <rank>] [COUNT <count>] [MAXLEN <count>]", kExact, 3},
              {"LSET <key> <index> <element>", kExact, 2},
              {"LINSERT <key> (BEFORE|AFTER) <element> <value>", kExact, 3},
              {"LREM <key> <index> <element>", kExact, 2},
              {"LTRIM <key> <index> <index>"},
              {"DEL <key>"},
          },
      .setup = {"CONFIG SET list-max-listpack-size " + chunk_size},
  });
}

TEST(Differential, Lists) { compare_lists("-2"); }

TEST(Differential, ListsInSmallChunks) { compare_lists("3"); }

// Pushes far outweigh pops, so that few rounds wait for their timeout.
TEST(Differential, BlockingLists) {
  compare_with_redis({
      .pools = {{"key", {"a", "b", "c"}}, {"timeout", {"0.01", "-1", "soon"}}},
      .commands =
          {
              {"RPUSH <key> <value>...", kExact, 30},
              {"(BLPOP|BRPOP) <key>... <timeout>", kExact, 1, kNeverSpoilt},
              {"BLMPOP <timeout> 2 <key> <key> (LEFT|RIGHT) [COUNT <count>]", kExact, 1, kNeverSpoilt},
              {"BLMOVE <key> <key> (LEFT|RIGHT) (LEFT|RIGHT) <timeout>", kExact, 1, kNeverSpoilt},
              {"BRPOPLPUSH <key> <key> <timeout>", kExact, 1, kNeverSpoilt},
          },
  });
}

}  // namespace
}  // namespace septet::differential

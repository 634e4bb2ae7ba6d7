#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

TEST(Differential, Strings) {
  compare_with_redis({
      .pools = {{"offset", {"0", "1", "5", "31", "255", "1020", "70000", "-1", "536870912"}}},
      .commands =
          {
              {"SET <key> <value> [NX|XX] [GET] [EXAT <deadline>|PXAT <deadline_ms>|KEEPTTL]", kExact, 4},
              {"set <key> <value> (nx|xx|get|keepttl|exat <deadline>|pxat <deadline_ms>)..."},
              {"(SETNX|GETSET|APPEND) <key> <value>", kExact, 3},
              {"(MSET|MSETNX) (<key> <value>)..."},
              {"(GET|STRLEN|PEXPIRETIME) <key>", kExact, 3},
              {"GETDEL <key>"},
              {"GETEX <key> [EXAT <deadline>|PXAT <deadline_ms>|PERSIST]..."},
              {"MGET <key>..."},
              {"(GETRANGE|SUBSTR) <key> <index> <index>", kExact, 2},
              {"SETRANGE <key> <offset> <value>", kExact, 2},
          },
  });
}

TEST(Differential, Counters) {
  compare_with_redis({
      .pools = {{"float", {"0", "1", "-1", "0.1", "-2.5", "1e3", "5.0e-3", "1e18", "0x10", "inf", "nan", " 1", ""}}},
      .commands =
          {
              {"SET <key> (<integer>|<float>) [PXAT <deadline_ms>]", kExact, 2},
              {"(INCR|DECR) <key>", kExact, 2},
              {"(INCRBY|DECRBY) <key> <integer>", kExact, 3},
              {"INCRBYFLOAT <key> <float>", kExact, 2},
              {"APPEND <key> <count>"},
              {"(GET|STRLEN|PEXPIRETIME|GETDEL) <key>", kExact, 2},
          },
  });
}

TEST(Differential, CommonSubsequences) {
  compare_with_redis({
      .pools = {{"text", {"", "a", "ohmytext", "mynewtext", "abcabcabc", "cbacba", "1234", "2143"}}},
      .commands =
          {
              {"SET <key> <text>"},
              {"APPEND <key> <text>"},
              {"LCS <key> <key> [LEN] [IDX] [MINMATCHLEN <count>] [WITHMATCHLEN]", kExact, 3},
          },
  });
}

}  // namespace
}  // namespace septet::differential

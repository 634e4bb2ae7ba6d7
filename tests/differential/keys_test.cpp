#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

TEST(Differential, Keys) {
  compare_with_redis({
      .pools = {{"db", {"0", "0", "1", "1", "15", "16", "-1"}}},
      .commands =
          {
              {"SET <key> <value> [PXAT 4102444800000]", kExact, 8},
              {"(DEL|UNLINK|EXISTS|TOUCH) <key>...", kExact, 2},
              {"(TYPE|GET|EXPIRETIME|PEXPIRETIME|PERSIST) <key>", kExact, 5},
              {"(RENAME|RENAMENX) <key> <key>", kExact, 3},
              {"COPY <key> <key> [DB <db>] [REPLACE]", kExact, 3},
              {"MOVE <key> <db>", kExact, 2},
              {"EXPIREAT <key> <deadline> [NX|XX|GT|LT] [NX|XX|GT|LT]", kExact, 3},
              {"PEXPIREAT <key> <deadline_ms> [nx|xx|gt|lt]", kExact, 3},
              {"KEYS <pattern>", kUnordered},
              {"SCAN 0 [MATCH <pattern>] [TYPE (string|list)] COUNT (100000|0)", kUnordered},
              {"SELECT <db>"},
              {"SWAPDB <db> <db>"},
              {"DBSIZE"},
              {"PING [<value>]"},
              {"ECHO <value>"},
          },
  });
}

TEST(Differential, Flushes) {
  compare_with_redis({.commands = {
                          {"SET <key> <value> [PXAT 4102444800000]", kExact, 40},
                          {"SELECT (0|1)", kExact, 8},
                          {"DBSIZE", kExact, 12},
                          {"(FLUSHDB|FLUSHALL) [SYNC|ASYNC]"},
                      }});
}

// No GT or LT here: between two equal TTLs they would depend on whether a millisecond has passed.
TEST(Differential, RelativeDeadlines) {
  compare_with_redis({
      .pools = {{"ttl", {"10000000", "20000000", "30000000", "0", "-5", "9223372036854775807"}}},
      .commands =
          {
              {"SET <key> text [EX <ttl>|PX <ttl>|KEEPTTL]", kExact, 3},
              {"(SETEX|PSETEX) <key> <ttl> text"},
              {"GETEX <key> (EX|PX) <ttl>"},
              {"(EXPIRE|PEXPIRE) <key> <ttl> [NX|XX]", kExact, 2},
              {"PERSIST <key>"},
              {"(TTL|EXPIRETIME) <key>", kSeconds, 2},
              {"(PTTL|PEXPIRETIME) <key>", kMilliseconds, 2},
          },
  });
}

}  // namespace
}  // namespace septet::differential

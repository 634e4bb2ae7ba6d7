#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

TEST(Differential, Bitmaps) {
  compare_with_redis({
      .pools = {{"offset", {"0", "1", "7", "8", "61", "100", "8200", "70001", "-1", "4294967296"}},
                {"bit", {"0", "0", "1", "1", "2"}},
                {"place", {"0", "3", "8", "61", "1000", "#0", "#1", "#5", "#-1"}},
                {"type", {"u1", "u4", "u8", "u31", "u63", "i1", "i5", "i8", "i32", "i64", "u64", "i0"}},
                // Not the extremes of int64: Redis's own arithmetic overflows on them, and saturates the wrong way.
                {"amount", {"0", "1", "-1", "15", "127", "-129", "4294967296", "-4294967296", "4000000000000000000"}},
                {"ones", {"\xff", std::string(200, '\xff'), std::string(99, '\xff') + "\xfe"}}},
      .commands =
          {
              {"SET <key> (<value>|<ones>)", kExact, 2},
              {"SETBIT <key> <offset> <bit>", kExact, 3},
              {"GETBIT <key> <offset>"},
              // For a missing key, 7.0 answers these two without a look at their ranges.
              {"BITCOUNT <key> [<index> <index> [BYTE|BIT]]", kExact, 3, kNeverSpoilt},
              {"BITPOS <key> <bit> [<index> [<index> [BYTE|BIT]]]", kExact, 3, kNeverSpoilt},
              {"BITOP (AND|OR|XOR|NOT) <key> <key>...", kExact, 2},
              {"BITFIELD <key> (GET <type> <place>|[OVERFLOW (WRAP|SAT|FAIL)] (SET|INCRBY) <type> <place> <amount>)...",
               kExact, 5},
              {"BITFIELD_RO <key> (GET <type> <place>)... [SET <type> <place> <amount>]"},
          },
  });
}

}  // namespace
}  // namespace septet::differential

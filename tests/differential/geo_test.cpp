#include <gtest/gtest.h>

#include "differential/family.h"

namespace septet::differential {
namespace {

// Redis leaves the order of ties and of unsorted results open, so no two members share a position,
// and ANY takes all. Left out: STOREDIST, whose scores 7.0 prints with 17 digits, and positions on the
// map's east and north edges, where Redis's searches miss places.
Family geo_family(std::vector<std::string> setup) {
  const std::string place =
      "(13.361389 38.115556 a|13.4 38.1 a|15.087269 37.502669 b|15.087269 37.6 c|179.9 -12 d|-179.95 -12.01 e|"
      "-73.97 40.76 f|-73.9701 40.7601 g|0.001 -0.002 h|-0.003 0.001 i|100 84 j|-80 85 k|181 0 x|0 -86 x)";
  const std::string position = "(15 37|-73.97 40.7|179.99 -12|0.1 0.2|10 85|-200 0)";
  const std::string circle = " <length> <unit> ";
  const std::string area =
      " (FROMMEMBER <member>|FROMLONLAT " + position + ") (BYRADIUS|BYBOX <length>) <length> <unit> ";
  const std::string sorted = "(ASC|DESC|COUNT <count>|DESC COUNT <count>|COUNT 99 ANY ASC)";
  const std::string details = " [WITHDIST] [WITHCOORD] [WITHHASH]";
  return {
      .pools = {{"key", {"a", "b", ""}},
                {"member", {"a", "b", "c", "d", "e", "f", "h", "j", "x"}},
                {"length", {"0", "1.5", "30", "200", "1000", "5000", "5000", "-1"}},
                {"unit", {"m", "km", "km", "KM", "ft", "mi"}}},
      .commands =
          {
              {"GEOADD <key> " + place + "...", kExact, 8, kNeverSpoilt},
              {"GEOADD <key> (NX|XX|CH)... " + place + "... [junk]", kExact, 2, kNeverSpoilt},
              {"(GEOPOS|GEOHASH) <key> [<member>...]", kExact, 2},
              {"GEODIST <key> <member> <member> [<unit>]", kExact, 2},
              {"GEOSEARCH <key>" + area + sorted + details, kExact, 4, kNeverSpoilt},
              {"GEOSEARCH <key>" + area + "[ANY]", kUnordered, 2},
              {"GEOSEARCH <key> (FROMMEMBER a|FROMLONLAT 1 2|BYRADIUS 9 m|BYBOX 9 9 m|STOREDIST)... ASC ASC"},
              {"GEOSEARCHSTORE <key> <key>" + area + "[" + sorted + "] [WITHDIST]"},
              {"(GEORADIUS|GEORADIUS_RO) <key> " + position + circle + sorted + details, kExact, 2, kNeverSpoilt},
              {"(GEORADIUSBYMEMBER|GEORADIUSBYMEMBER_RO) <key> <member>" + circle + "[STORE <key>]", kUnordered, 2},
              {"GEORADIUS <key> " + position + circle + "STORE <key> [COUNT <count>] [WITHHASH]"},
          },
      .setup = std::move(setup),
  };
}

TEST(Differential, Geo) { compare_with_redis(geo_family({})); }
TEST(Differential, GeoInLargeSets) { compare_with_redis(geo_family({"CONFIG SET zset-max-listpack-entries 2"})); }

}  // namespace
}  // namespace septet::differential

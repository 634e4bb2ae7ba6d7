#include "septet/commands/geo/errors.h"

#include <cmath>

#include "septet/values/geo_area.h"
#include "support/command_test.h"
#include "support/event_recorder.h"

namespace septet {
namespace {

// Scores, coordinates and distances are those that Redis 7.4 gives.
class GeoTest : public CommandTest {
 protected:
  GeoTest() { run("GEOADD g 13.361389 38.115556 Palermo 15.087269 37.502669 Catania"); }
};

TEST_F(GeoTest, PlacesAreMembersOfASortedSet) {
  EXPECT_EQ(run("ZRANGE g 0 -1 WITHSCORES"), "[Palermo, 3479099956230698, Catania, 3479447370796909]");
  EXPECT_EQ(run("GEOHASH g Palermo x"), "[sqc8b49rny0, $-1]");
  EXPECT_EQ(run("GEOPOS g Palermo x"), "[[13.36138933897018433, 38.11555639549629859], *-1]");
  EXPECT_EQ(run("GEODIST g Palermo Catania"), "166274.1516");
  EXPECT_EQ(run("GEODIST g Palermo Catania KM"), "166.2742");
  EXPECT_EQ(run("GEODIST g Palermo Palermo"), "0.0000");
  EXPECT_EQ(run("GEODIST g Palermo x"), kNull);
  run("HELLO 3");
  EXPECT_EQ(run("GEOPOS g Palermo"), "[[,13.36138933897018433, ,38.11555639549629859]]");
}

TEST_F(GeoTest, AddObeysItsOptionsAndIsAllOrNothing) {
  EXPECT_EQ(run("GEOADD g NX CH 1 1 Palermo 1 1 a"), ":1");
  EXPECT_EQ(run("GEOADD g XX CH 2 2 a 2 2 b"), ":1");
  EXPECT_EQ(run("GEOADD g 3 3 a"), ":0");
  EXPECT_EQ(run("GEOADD g 4 4 c 0 86 d"), "-ERR invalid longitude,latitude pair 0.000000,86.000000");
  EXPECT_EQ(run("ZCARD g"), ":3");
  EXPECT_EQ(run("GEOADD none XX 1 1 a"), ":0");
  EXPECT_EQ(run("EXISTS none"), ":0");
}

TEST_F(GeoTest, SearchSortsAndGivesDetails) {
  EXPECT_EQ(run("GEORADIUS g 15 37 200 km DESC WITHDIST"), "[[Palermo, 190.4424], [Catania, 56.4413]]");
  EXPECT_EQ(run("GEOSEARCH g FROMLONLAT 15 37 BYBOX 400 400 km COUNT 1 WITHHASH"), "[[Catania, :3479447370796909]]");
  EXPECT_EQ(run("GEORADIUSBYMEMBER_RO g Palermo 0 m"), "[Palermo]");
  EXPECT_EQ(items("GEOSEARCH g FROMMEMBER Palermo BYRADIUS inf m COUNT 1 ANY").size(), 1U);
  EXPECT_EQ(run("GEORADIUSBYMEMBER g x 1 m"), error(errors::kNoSuchPlace));
}

TEST_F(GeoTest, StoreReplacesOrDeletesItsDestination) {
  EventRecorder events(services().keyspace);
  EXPECT_EQ(run("GEORADIUS g 15 37 200 km STOREDIST d"), ":2");
  EXPECT_EQ(run("ZRANGE d 56 57 BYSCORE"), "[Catania]");
  EXPECT_EQ(run("GEOSEARCHSTORE d missing FROMMEMBER x BYRADIUS 1 m"), ":0");
  EXPECT_EQ(run("GEOSEARCHSTORE g g FROMLONLAT 15 37 BYRADIUS 100 km"), ":1");
  EXPECT_EQ(run("ZRANGE g 0 -1 WITHSCORES"), "[Catania, 3479447370796909]");
  EXPECT_EQ(events.take(), "georadiusstore d, del d, geosearchstore g");
}

TEST_F(GeoTest, LastStoreNamesTheKey) {
  EXPECT_EQ(run("COMMAND GETKEYS GEORADIUS g 1 1 1 m STORE a STOREDIST b"), "[g, b]");
  EXPECT_EQ(run("COMMAND GETKEYS GEORADIUSBYMEMBER g store 1 m STORE store ASC"), "[g, store]");
}

TEST_F(GeoTest, ScoresThatNoPlaceHasAreHarmless) {
  run("ZADD odd -inf a -1 b 0.5 c 1e18 d inf e");
  for (const std::string member : {"a", "b", "c", "d", "e"}) {
    EXPECT_EQ(run_words({"GEODIST", "odd", member, member}), "0.0000");
    EXPECT_EQ(run("GEORADIUSBYMEMBER odd " + member + " inf m"), "[c]");
  }
}

TEST_F(GeoTest, SearchFindsWhatTestingEveryPlaceFinds) {
  Random random(1);
  const auto fraction = [&] { return static_cast<double>(random.below(1 << 30)) / (1 << 30); };
  // Clusters of every size, at the edges of the map and where its largest tiles meet.
  const auto coordinate = [&](double limit) {
    const double base = std::array{-limit, 0.0, limit / 3, limit}[random.below(4)];
    return std::clamp(base + (fraction() - 0.5) * std::pow(10, 3 - 6 * fraction()), -limit, limit);
  };
  const auto position = [&] { return geo::Position{coordinate(geo::kMaxLongitude), coordinate(geo::kMaxLatitude)}; };
  const auto length = [&] { return std::pow(10, 8 * fraction()); };

  for (const size_t size : {100, 3000}) {
    run("DEL g");
    std::vector<geo::Position> places;
    while (places.size() < size) {
      const geo::Position at = position();
      run(fmt::format("GEOADD g {} {} {}", at.longitude, at.latitude, places.size()));
      places.push_back(geo::Cell::at(at).center());
    }
    for (int round = 0; round < 500; ++round) {
      const geo::Position center = position();
      const double width = length();
      const double height = length();
      const bool is_box = round % 2 == 0;
      const geo::Area area = is_box ? geo::Area::box(center, width, height) : geo::Area::circle(center, width);
      const std::string search =
          fmt::format("GEOSEARCH g FROMLONLAT {} {} {} m", center.longitude, center.latitude,
                      is_box ? fmt::format("BYBOX {} {}", width, height) : fmt::format("BYRADIUS {}", width));
      std::vector<std::string> inside;
      for (size_t i = 0; i < size; ++i) {
        if (area.distance_if_inside(places[i])) inside.push_back(std::to_string(i));
      }
      std::sort(inside.begin(), inside.end());
      ASSERT_EQ(sorted_items(search), inside) << search;

      std::vector<std::string> nearest = items(search + " ASC");
      nearest.resize(std::min<size_t>(nearest.size(), 5));
      ASSERT_EQ(items(search + " COUNT 5"), nearest) << search;
    }
  }
}

}  // namespace
}  // namespace septet

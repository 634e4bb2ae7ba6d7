#pragma once

#include <optional>

#include "septet/values/geohash.h"
#include "septet/values/sorted_set.h"

namespace septet::geo {

// In meters along a sphere, by the haversine formula.
double distance_between(Position from, Position to);

// A circle or a box around a position. Lengths are in meters, and not negative.
class Area {
 public:
  static Area circle(Position center, double radius) { return {center, radius, std::nullopt}; }
  // A place's offset to the east or west is measured at its own latitude.
  static Area box(Position center, double width, double height) { return {center, height / 2, width / 2}; }

  Position center() const { return center_; }
  // From the center, if `position` is inside.
  std::optional<double> distance_if_inside(Position position) const;

  // How far the area reaches from its center at most, in degrees.
  double latitude_reach() const;
  double longitude_reach() const;

 private:
  Area(Position center, double half_height, std::optional<double> half_width);

  Position center_;
  double center_cosine_;  // of its latitude
  double half_height_;
  std::optional<double> half_width_;  // none for a circle
};

struct Place {
  Bytes name;
  double score;
  double distance;
};

// Visits the places of `set` that are in `area`, each once, until `visit` returns false.
void for_each_place(const SortedSetView& set, const Area& area, FunctionRef<bool(const Place&)> visit);

}  // namespace septet::geo

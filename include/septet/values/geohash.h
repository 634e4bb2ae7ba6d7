#pragma once

#include <array>
#include <cstdint>

// Places as members of a sorted set. As in Redis, the map is a grid of 2^26 by 2^26 cells, and a
// place's score is the bits of its column and row in turns, the column's first. Near places thus
// tend to have near scores. The grid's east and north edges get a column and a row of their own.
namespace septet::geo {

constexpr int kGridBits = 26;
constexpr uint32_t kGridSize = uint32_t{1} << kGridBits;
constexpr double kMaxLongitude = 180;
constexpr double kMaxLatitude = 85.05112878;  // where the web's square maps end

// In degrees.
struct Position {
  bool is_on_map() const;

  double longitude = 0;
  double latitude = 0;
};

struct Cell {
  // `position` is on the map.
  static Cell at(Position position);
  // A score that no place has gives some cell too.
  static Cell of_score(double score);

  uint64_t score() const;
  Position center() const;

  uint32_t column;
  uint32_t row;
};

// The standard geohash, whose grid reaches the poles. The last letter is always '0'.
std::array<char, 11> geohash_text(Position position);

}  // namespace septet::geo

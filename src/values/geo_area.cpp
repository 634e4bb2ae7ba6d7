#include "septet/values/geo_area.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace septet::geo {
namespace {

constexpr double kEarthRadius = 6372797.560856;  // Redis's, in meters
constexpr double kRadiansPerDegree = std::numbers::pi / 180;
constexpr double kRightAngle = std::numbers::pi / 2;

double radians(double degrees) { return degrees * kRadiansPerDegree; }

double north_south_distance(Position from, Position to) {
  return kEarthRadius * std::abs(radians(to.latitude) - radians(from.latitude));
}

double haversine_distance(Position from, double from_cosine, Position to) {
  const double across = std::sin((radians(to.longitude) - radians(from.longitude)) / 2);
  if (across == 0) return north_south_distance(from, to);
  const double along = std::sin((radians(to.latitude) - radians(from.latitude)) / 2);
  const double haversine = along * along + from_cosine * std::cos(radians(to.latitude)) * across * across;
  return 2 * kEarthRadius * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

// Columns or rows of the grid, from `first` to `last`. Columns may start before the grid or end after
// it, and then go on at its other side.
struct Span {
  int64_t size() const { return last - first + 1; }
  bool meets(Span other) const { return first <= other.last && other.first <= last; }
  bool holds(Span other) const { return first <= other.first && other.last <= last; }
  Span shifted(int64_t by) const { return {first + by, last + by}; }

  int64_t first;
  int64_t last;
};

// A little wider than asked, to be safe from rounding.
Span span_around(double degrees, double reach, double limit) {
  const auto step = [&](double at) { return static_cast<int64_t>(std::floor((at + limit) / (2 * limit) * kGridSize)); };
  return {step(degrees - reach) - 2, step(degrees + reach) + 2};
}

// The cells whose scores differ only in their low `bits` bits: a square, or half of one.
struct Tile {
  uint64_t end() const { return start + (uint64_t{1} << bits); }
  Tile lower_half() const { return {start, bits - 1}; }
  Tile upper_half() const { return {lower_half().end(), bits - 1}; }

  uint64_t start;
  int bits;
};

// Starts with the up to four tiles that cover the area's bounds, and halves those that have many
// members and stick out. The work thus follows the number of places in the area, however dense the set is.
class AreaSearch {
 public:
  AreaSearch(const SortedSetView& set, const Area& area, FunctionRef<bool(const Place&)> visit)
      : set_(set),
        area_(area),
        visit_(visit),
        columns_(span_around(area.center().longitude, area.longitude_reach(), kMaxLongitude)),
        rows_(span_around(area.center().latitude, area.latitude_reach(), kMaxLatitude)) {}

  void run() {
    const auto extent = static_cast<uint64_t>(std::max(columns_.size(), rows_.size()));
    const int shift = std::min(static_cast<int>(std::bit_width(extent)), kGridBits - 1);
    const Cell center = Cell::at(area_.center());
    const int64_t column = std::min(center.column, kGridSize - 1) >> shift;
    const int64_t row = std::min(center.row, kGridSize - 1) >> shift;
    const int64_t tiles = kGridSize >> shift;
    const int64_t other_column = (column + (columns_.first >> shift < column ? tiles - 1 : 1)) % tiles;
    const int64_t other_row = row > 0 && rows_.first >> shift < row ? row - 1 : row + 1;
    for (const int64_t x : {column, other_column}) {
      for (const int64_t y : {row, other_row}) {
        const Tile tile{Cell{static_cast<uint32_t>(x << shift), static_cast<uint32_t>(y << shift)}.score(), 2 * shift};
        if (y < tiles && meets(tile)) search(tile, {rank_of(tile.start), rank_of(tile.end())});
      }
    }

    // Places on the very edges have scores beyond every tile.
    if (columns_.first <= 0 || columns_.last >= kGridSize || rows_.last >= kGridSize) {
      const uint64_t corner = Cell{kGridSize, kGridSize}.score();
      scan({rank_of(uint64_t{kGridSize} * kGridSize), set_.count_below(static_cast<double>(corner), true)});
    }
  }

 private:
  // Testing this many members costs about as much as finding a rank.
  static constexpr size_t kFewMembers = 16;
  // How many are read before it is checked whether more are wanted.
  static constexpr size_t kMembersPerStep = 256;

  size_t rank_of(uint64_t score) const { return set_.count_below(static_cast<double>(score), false); }

  bool meets(Span columns, Span rows) const {
    return rows_.meets(rows) && (columns_.meets(columns) || columns_.meets(columns.shifted(kGridSize)) ||
                                 columns_.meets(columns.shifted(-int64_t{kGridSize})));
  }

  static std::pair<Span, Span> spans_of(Tile tile) {
    const Cell low = Cell::of_score(static_cast<double>(tile.start));
    const Cell high = Cell::of_score(static_cast<double>(tile.end() - 1));
    return {{low.column, high.column}, {low.row, high.row}};
  }

  bool meets(Tile tile) const {
    const auto [columns, rows] = spans_of(tile);
    return meets(columns, rows);
  }

  void search(Tile tile, RankRange ranks) {
    const auto [columns, rows] = spans_of(tile);
    if (!wants_more_ || !meets(columns, rows)) return;
    // A packed set has no quick way to a rank.
    const bool is_few = ranks.size() <= kFewMembers || !set_.object().is_structure();
    if (is_few || tile.bits == 0 || (columns_.holds(columns) && rows_.holds(rows))) return scan(ranks);
    const size_t middle = rank_of(tile.upper_half().start);
    search(tile.lower_half(), {ranks.begin, middle});
    search(tile.upper_half(), {middle, ranks.end});
  }

  void scan(RankRange ranks) {
    const auto test = [&](Bytes name, double score) {
      const Cell cell = Cell::of_score(score);
      if (!wants_more_ || !meets({cell.column, cell.column}, {cell.row, cell.row})) return;
      if (const auto distance = area_.distance_if_inside(cell.center())) wants_more_ = visit_({name, score, *distance});
    };
    for (size_t rank = ranks.begin; rank < ranks.end && wants_more_; rank += kMembersPerStep) {
      set_.for_each({rank, std::min(rank + kMembersPerStep, ranks.end)}, Order::kAscending, test);
    }
  }

  const SortedSetView& set_;
  const Area& area_;
  FunctionRef<bool(const Place&)> visit_;
  Span columns_;
  Span rows_;
  bool wants_more_ = true;
};

}  // namespace

double distance_between(Position from, Position to) {
  return haversine_distance(from, std::cos(radians(from.latitude)), to);
}

Area::Area(Position center, double half_height, std::optional<double> half_width)
    : center_(center),
      center_cosine_(std::cos(radians(center.latitude))),
      half_height_(half_height),
      half_width_(half_width) {}

std::optional<double> Area::distance_if_inside(Position position) const {
  if (half_width_) {
    if (north_south_distance(center_, position) > half_height_) return std::nullopt;
    if (distance_between(position, {center_.longitude, position.latitude}) > *half_width_) return std::nullopt;
  }
  const double distance = haversine_distance(center_, center_cosine_, position);
  if (!half_width_ && distance > half_height_) return std::nullopt;
  return distance;
}

double Area::latitude_reach() const { return std::min(half_height_ / kEarthRadius / kRadiansPerDegree, 180.0); }

double Area::longitude_reach() const {
  const double farthest_latitude = std::abs(center_.latitude) + latitude_reach();
  if (!half_width_) {
    if (farthest_latitude >= 90) return 180;  // it holds a pole
    return std::asin(std::min(std::sin(half_height_ / kEarthRadius) / center_cosine_, 1.0)) / kRadiansPerDegree;
  }
  // A box is widest, in degrees, where it is nearest to a pole.
  const double half_angle = std::min(*half_width_ / kEarthRadius / 2, kRightAngle);
  const double sine = std::sin(half_angle) / std::cos(radians(std::min(farthest_latitude, kMaxLatitude)));
  return 2 * std::asin(std::min(sine, 1.0)) / kRadiansPerDegree;
}

void for_each_place(const SortedSetView& set, const Area& area, FunctionRef<bool(const Place&)> visit) {
  AreaSearch(set, area, visit).run();
}

}  // namespace septet::geo

#include "septet/values/geohash.h"

#include <algorithm>
#include <cmath>

#include "septet/base/bytes.h"

namespace septet::geo {
namespace {

// Moves bit n to bit 2n.
uint64_t spread_bits(uint64_t bits) {
  bits = (bits | bits << 16) & 0x0000ffff0000ffff;
  bits = (bits | bits << 8) & 0x00ff00ff00ff00ff;
  bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0f;
  bits = (bits | bits << 2) & 0x3333333333333333;
  return (bits | bits << 1) & 0x5555555555555555;
}

// Moves bit 2n to bit n.
uint32_t gather_bits(uint64_t bits) {
  bits &= 0x5555555555555555;
  bits = (bits | bits >> 1) & 0x3333333333333333;
  bits = (bits | bits >> 2) & 0x0f0f0f0f0f0f0f0f;
  bits = (bits | bits >> 4) & 0x00ff00ff00ff00ff;
  bits = (bits | bits >> 8) & 0x0000ffff0000ffff;
  return static_cast<uint32_t>(bits | bits >> 16);
}

// Along an axis that runs from -limit to limit.
uint32_t step_at(double degrees, double limit) {
  return static_cast<uint32_t>((degrees + limit) / (2 * limit) * kGridSize);
}

double middle_of(uint32_t step, double limit) {
  const auto edge = [&](double at) { return at / kGridSize * (2 * limit) - limit; };
  return std::min((edge(step) + edge(step + 1.0)) / 2, limit);
}

}  // namespace

bool Position::is_on_map() const { return std::abs(longitude) <= kMaxLongitude && std::abs(latitude) <= kMaxLatitude; }

Cell Cell::at(Position position) {
  return {step_at(position.longitude, kMaxLongitude), step_at(position.latitude, kMaxLatitude)};
}

Cell Cell::of_score(double score) {
  const auto bits = static_cast<int64_t>(std::clamp(score, 0.0, 0x1p62));
  return {gather_bits(bits >> 1), gather_bits(bits)};
}

uint64_t Cell::score() const { return spread_bits(column) << 1 | spread_bits(row); }

Position Cell::center() const { return {middle_of(column, kMaxLongitude), middle_of(row, kMaxLatitude)}; }

std::array<char, 11> geohash_text(Position position) {
  constexpr Bytes kLetters = "0123456789bcdefghjkmnpqrstuvwxyz";
  const uint64_t bits = Cell{step_at(position.longitude, kMaxLongitude), step_at(position.latitude, 90)}.score();
  std::array<char, 11> text;
  for (size_t i = 0; i < 10; ++i) text[i] = kLetters[(bits >> (2 * kGridBits - 5 * (i + 1))) % kLetters.size()];
  text[10] = '0';
  return text;
}

}  // namespace septet::geo

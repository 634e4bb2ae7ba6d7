#include "septet/commands/geo/geo_syntax.h"

#include <cmath>

#include "septet/commands/geo/errors.h"

namespace septet {
namespace {

// With 17 decimals, less trailing zeros.
void reply_degrees(Reply& reply, double degrees) {
  std::array<char, 32> text;
  const char* end = std::to_chars(text.data(), text.data() + text.size(), degrees, std::chars_format::fixed, 17).ptr;
  while (end[-1] == '0') --end;
  if (end[-1] == '.') --end;
  reply.real_digits(Bytes(text.data(), end - text.data()));
}

}  // namespace

geo::Position next_position(Arguments& args) {
  const geo::Position position{args.next_double(), args.next_double()};
  if (!position.is_on_map()) refuse(errors::kInvalidPosition, position.longitude, position.latitude);
  return position;
}

double next_length_unit(Arguments& args) {
  if (args.take("m")) return 1;
  if (args.take("km")) return 1000;
  if (args.take("ft")) return 0.3048;
  if (args.take("mi")) return 1609.34;
  refuse(errors::kUnknownUnit);
}

void reply_position(Reply& reply, geo::Position position) {
  reply.array(2);
  reply_degrees(reply, position.longitude);
  reply_degrees(reply, position.latitude);
}

void reply_distance(Reply& reply, double distance) {
  constexpr int64_t kScale = 10'000;
  const int64_t scaled = std::llrint(distance * kScale);
  std::array<char, kMaxIntegerChars + 5> text;
  char* point = std::to_chars(text.data(), text.data() + kMaxIntegerChars, scaled / kScale).ptr;
  // The leading 1 keeps the decimals' zeros, and the point takes its place.
  const char* end = std::to_chars(point, point + 5, kScale + scaled % kScale).ptr;
  *point = '.';
  reply.bulk(Bytes(text.data(), end - text.data()));
}

}  // namespace septet

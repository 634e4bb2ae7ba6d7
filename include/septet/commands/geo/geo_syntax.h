#pragma once

#include "septet/dispatch/arguments.h"
#include "septet/resp/reply.h"
#include "septet/values/geohash.h"

namespace septet {

// Takes a longitude and a latitude, and refuses a position that is off the map.
geo::Position next_position(Arguments& args);
// Takes M, KM, FT or MI, and returns its length in meters.
double next_length_unit(Arguments& args);

void reply_position(Reply& reply, geo::Position position);
// With four decimals, and as text in RESP3 too. `distance` is one on Earth.
void reply_distance(Reply& reply, double distance);

}  // namespace septet

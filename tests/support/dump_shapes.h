#pragma once

#include <string>
#include <vector>

#include "septet/base/random.h"
#include "support/sample_data.h"

// Values for tests of a dump's packed and compressed forms.
namespace septet {

struct DumpShape {
  std::string key;
  std::vector<Strings> requests;  // that make it, all known to Redis 7.0
  int most_percent;               // its size in a dump, of that without compression
};

std::vector<DumpShape> compressible_shapes();

// Text that shrinks to under a quarter, and text that does not shrink. Neither holds ", ".
std::string compressible_text(Random& random, size_t size);
std::string incompressible_text(Random& random, size_t size);

}  // namespace septet

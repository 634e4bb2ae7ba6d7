#include "septet/stats/vitals.h"

#include <algorithm>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"

namespace septet {

Vitals::Vitals(const Clock& clock) : run_id_(random_hex(40)), started_at_(clock.now()) {}

size_t Vitals::sample_memory() {
  const size_t used = memory::used();
  peak_memory_ = std::max(peak_memory_, used);
  return used;
}

}  // namespace septet

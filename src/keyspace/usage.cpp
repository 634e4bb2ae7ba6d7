#include "septet/keyspace/usage.h"

#include <algorithm>

namespace septet {

uint32_t Usage::count_after(const ValkeyObject& object, uint32_t minutes) const {
  const uint32_t count = object.lru() & UINT8_MAX;
  if (minutes == 0 || options_.lfu_decay_minutes == 0) return count;
  return count - std::min<uint32_t>(count, minutes / options_.lfu_decay_minutes);
}

void Usage::count_use(ValkeyObject& object) {
  uint32_t count = frequency(object);
  const uint64_t odds = (std::max(count, kFirstCount) - kFirstCount) * options_.lfu_log_factor + 1;
  if (count < UINT8_MAX && random_.below(odds) == 0) ++count;
  object.set_lru(minute() << 8 | count);
}

}  // namespace septet

#pragma once

#include <cstdint>

namespace septet {

// The classes of `notify-keyspace-events`, a bit each.
enum EventClass : uint32_t {
  kGenericEvent = 1 << 0,
  kStringEvent = 1 << 1,
  kListEvent = 1 << 2,
  kSetEvent = 1 << 3,
  kHashEvent = 1 << 4,
  kSortedSetEvent = 1 << 5,
  kExpiredEvent = 1 << 6,
  kEvictedEvent = 1 << 7,
  kStreamEvent = 1 << 8,
  kModuleEvent = 1 << 9,
  kKeyMissEvent = 1 << 10,
  kNewKeyEvent = 1 << 11,
};

}  // namespace septet

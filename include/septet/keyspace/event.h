#pragma once

#include <cstdint>

#include "septet/base/bytes.h"
#include "septet/values/object.h"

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

// What happened to a key, as keyspace notifications name it.
struct Event {
  EventClass kind;
  Bytes name;
  bool is_field_expiry = false;  // fields expired, or the key went with them: no command's doing
};

constexpr Event kDeleted{kGenericEvent, "del"};
constexpr Event kExpired{kExpiredEvent, "expired"};
constexpr Event kEvicted{kEvictedEvent, "evicted"};

constexpr EventClass event_class_of(Type type) {
  switch (type) {
    case Type::kString:
      return kStringEvent;
    case Type::kList:
      return kListEvent;
    case Type::kSet:
      return kSetEvent;
    case Type::kSortedSet:
      return kSortedSetEvent;
    case Type::kHash:
      return kHashEvent;
    case Type::kStream:
      return kStreamEvent;
    case Type::kExHash:
      break;
  }
  return kModuleEvent;
}

}  // namespace septet

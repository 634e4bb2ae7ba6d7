#pragma once

#include "septet/base/bytes.h"
#include "septet/types/value_types.h"

namespace septet {

// What happened to a key, as keyspace notifications name it.
struct Event {
  EventClass kind;
  Bytes name;
  bool is_field_expiry = false;  // fields expired, or the key went with them: no command's doing
};

constexpr Event kDeleted{kGenericEvent, "del"};
constexpr Event kExpired{kExpiredEvent, "expired"};
constexpr Event kEvicted{kEvictedEvent, "evicted"};

}  // namespace septet

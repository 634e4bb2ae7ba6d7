#pragma once

#include <algorithm>
#include <optional>

#include "septet/base/clock.h"
#include "septet/base/random.h"
#include "septet/keyspace/options.h"
#include "septet/values/object.h"

namespace septet {

// Keeps an object's 24 bits of use. They hold one of these, as the eviction policy asks:
//
//   | the second of the last use: 24 |     | the minute of the last use: 16 | logarithmic count: 8 |
class Usage {
 public:
  Usage(const Clock& clock, const KeyspaceOptions& options) : clock_(clock), options_(options) {}

  void start(ValkeyObject& object) const {
    object.set_lru(options_.counts_frequency() ? minute() << 8 | kFirstCount : second());
  }

  // As start(), but with whichever of these the policy keeps, if it is given.
  void restore(ValkeyObject& object, std::optional<uint64_t> idle_time, std::optional<uint8_t> count) const {
    const uint64_t idle = std::min<uint64_t>(idle_time.value_or(0), ValkeyObject::kLruMask);
    object.set_lru(options_.counts_frequency() ? minute() << 8 | count.value_or(kFirstCount) : second() - idle);
  }

  void touch(ValkeyObject& object) {
    if (!is_touching_) return;
    if (options_.counts_frequency()) return count_use(object);
    // A read that changes nothing leaves its cache line clean.
    if (object.lru() != second()) object.set_lru(second());
  }

  // Off while a client that asked for NO-TOUCH runs.
  void set_touching(bool on) { is_touching_ = on; }

  uint32_t idle_seconds(const ValkeyObject& object) const { return (second() - object.lru()) & ValkeyObject::kLruMask; }
  // The count after its decay, 0 to 255.
  uint32_t frequency(const ValkeyObject& object) const { return count_after(object, idle_minutes(object)); }
  // The higher, the better a key is to evict.
  uint32_t idleness(const ValkeyObject& object) const {
    if (!options_.counts_frequency()) return idle_seconds(object);
    // Only whole minutes count here. Otherwise, as each minute turned, keys that were used a moment ago would
    // all sink to the rank of new ones.
    const uint32_t minutes = idle_minutes(object);
    return (UINT8_MAX - count_after(object, std::max(minutes, 1U) - 1)) << 16 | minutes;
  }

 private:
  // A new key starts above zero, so that it gets a chance to be used.
  static constexpr uint32_t kFirstCount = 5;

  uint32_t second() const { return static_cast<uint64_t>(clock_.now()) / 1000 & ValkeyObject::kLruMask; }
  uint32_t minute() const { return static_cast<uint64_t>(clock_.now()) / 60'000 & UINT16_MAX; }
  uint32_t idle_minutes(const ValkeyObject& object) const { return (minute() - (object.lru() >> 8)) & UINT16_MAX; }
  uint32_t count_after(const ValkeyObject& object, uint32_t minutes) const;
  void count_use(ValkeyObject& object);

  const Clock& clock_;
  const KeyspaceOptions& options_;
  Random random_;
  bool is_touching_ = true;
};

}  // namespace septet

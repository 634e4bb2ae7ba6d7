#pragma once

#include <cstdint>

#include "septet/values/packing_limits.h"

namespace septet {

enum class EvictionPolicy : uint8_t {
  kVolatileLru,
  kVolatileLfu,
  kVolatileRandom,
  kVolatileTtl,
  kAllKeysLru,
  kAllKeysLfu,
  kAllKeysRandom,
  kNoEviction,
};

// How background expiry finds the hashes that have an expired field.
enum class FieldExpiryMode : uint8_t { kSort, kScan };

// The settings that the keyspace reads. They may change between commands, except the first two.
struct KeyspaceOptions {
  bool counts_frequency() const {
    return eviction_policy == EvictionPolicy::kAllKeysLfu || eviction_policy == EvictionPolicy::kVolatileLfu;
  }
  bool evicts_by_recency() const {
    return eviction_policy == EvictionPolicy::kAllKeysLru || eviction_policy == EvictionPolicy::kVolatileLru;
  }

  int64_t databases = 16;
  FieldExpiryMode field_expiry_mode = FieldExpiryMode::kSort;
  PackingLimits packing;

  int64_t max_memory = 0;  // 0 for no limit
  EvictionPolicy eviction_policy = EvictionPolicy::kNoEviction;
  int64_t eviction_samples = 5;
  int64_t lfu_log_factor = 10;
  int64_t lfu_decay_minutes = 1;

  bool compaction = true;
  int64_t compaction_floor_bytes = int64_t{4} << 20;
  int64_t compaction_floor_percent = 10;
};

}  // namespace septet

#pragma once

#include <functional>
#include <vector>

#include "septet/keyspace/keyspace.h"

namespace septet {

// Holds memory to `maxmemory`. A write evicts as much as was added since the last one, and no more.
// Any larger excess, as after the limit is lowered, goes in background slices.
class Evictor {
 public:
  // `exempt` gives the part of the used memory that does not count against the limit.
  Evictor(Keyspace& keyspace, std::function<size_t()> exempt)
      : keyspace_(keyspace), options_(keyspace.options()), exempt_(std::move(exempt)) {}

  size_t exempt_bytes() const { return exempt_(); }

  // False if memory is over the limit and nothing can be freed. Under replica-ignore-maxmemory a replica is never full.
  bool make_room() { return options_.max_memory == 0 || evict_what_was_added() || keyspace_.ignores_max_memory(); }

  // What make_room() would fail on, without evicting.
  bool is_full() const {
    return options_.max_memory != 0 && !keyspace_.ignores_max_memory() && counted() > limit() && !can_free();
  }

  // Whether a write that needs memory may cost other keys.
  bool may_evict() const { return options_.max_memory != 0 && options_.eviction_policy != EvictionPolicy::kNoEviction; }

  bool has_backlog() const {
    return options_.max_memory != 0 && !keyspace_.is_background_deletion_held() && counted() > limit() && can_free();
  }
  void run(Budget& budget);

 private:
  // A key that a sample found little used. It may have been used, moved or deleted since.
  struct Candidate {
    uint32_t idleness;
    uint32_t lru;
    Database* db;
    ValkeyObject* object;
    uint64_t hash;
  };

  size_t counted() const;
  size_t limit() const { return options_.max_memory; }
  size_t evictable_count(const Database& db) const;
  bool can_free() const;

  bool evict_what_was_added();
  void free_down_to(size_t target, Budget& budget);
  bool evict_one();
  bool evict_earliest();
  void evict(Database& db, ValkeyObject* object, uint64_t hash);
  bool is_still_idle(const Candidate& candidate) const;
  void find_candidates();
  void sample(Database& db, size_t count);

  Keyspace& keyspace_;
  const KeyspaceOptions& options_;
  std::function<size_t()> exempt_;
  std::vector<Candidate> candidates_;
  size_t level_ = 0;         // the counted memory after the last write made room
  int64_t level_limit_ = 0;  // the limit at that time
};

}  // namespace septet

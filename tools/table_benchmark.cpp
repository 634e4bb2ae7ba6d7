// BlockTable beside two other sets of pointers, with the same 16-byte keys and the same hash:
//
//   tools/install-packages table-benchmark
//   tools/build build table_benchmark -DSEPTET_BENCHMARKS=ON && build/tools/table_benchmark

#include <absl/container/flat_hash_set.h>
#include <benchmark/benchmark.h>

#include <unordered_set>
#include <vector>

#include "septet/memory/allocator.h"
#include "septet/table/block_table.h"

namespace septet {
namespace {

struct Entry {
  explicit Entry(uint64_t number) : words{number, ~number} {}
  Bytes key() const { return {reinterpret_cast<const char*>(words.data()), sizeof words}; }

  std::array<uint64_t, 2> words;
};

class Blocks {
 public:
  bool contains(const Entry& entry) const { return static_cast<bool>(table_.find(entry.key())); }
  // Looks first, as the other two do.
  void insert(Entry* entry) {
    const Key key(entry->key());
    if (!table_.find(key)) table_.insert(entry, key.hash);
  }
  void erase(Entry* entry) {
    const Key key(entry->key());
    table_.erase(table_.find(key), key.hash);
  }

 private:
  BlockTable<KeyedElement<Entry>> table_;
};

template <template <typename...> typename Set>
class Peer {
 public:
  bool contains(const Entry& entry) const { return set_.contains(&entry); }
  void insert(Entry* entry) { set_.insert(entry); }
  void erase(Entry* entry) { set_.erase(entry); }

 private:
  struct Hash {
    size_t operator()(const Entry* entry) const { return hash_bytes(entry->key()); }
  };
  struct Equal {
    bool operator()(const Entry* a, const Entry* b) const { return same_bytes(a->key(), b->key()); }
  };

  Set<const Entry*, Hash, Equal> set_;
};

using AbslFlatHashSet = Peer<absl::flat_hash_set>;
using StdUnorderedSet = Peer<std::unordered_set>;

std::vector<Entry> make_entries(size_t count) {
  std::vector<Entry> entries;
  entries.reserve(count);
  while (entries.size() < count) entries.emplace_back(entries.size());
  return entries;
}

// Replaces every key `turnovers` times, oldest first, and then looks up random keys: present ones, or absent ones.
template <typename Set>
void look_up(benchmark::State& state, bool present, uint64_t turnovers) {
  const auto count = static_cast<uint64_t>(state.range(0));
  std::vector<Entry> entries = make_entries(count);
  const size_t bytes_before = memory::used();
  Set set;
  for (Entry& entry : entries) set.insert(&entry);
  for (uint64_t number = count; number < count * (turnovers + 1); ++number) {
    Entry& oldest = entries[number % count];
    set.erase(&oldest);
    oldest = Entry(number);
    set.insert(&oldest);
  }
  const size_t bytes = memory::used() - bytes_before;

  const uint64_t first = count * (turnovers + (present ? 0 : 1));
  Random random(1);
  int64_t found = 0;
  while (state.KeepRunning()) found += set.contains(Entry(first + random.below(count))) ? 1 : 0;
  if (found != (present ? state.iterations() : 0)) state.SkipWithError("a lookup gave the wrong answer");
  state.counters["bytes_per_key"] = static_cast<double>(bytes) / static_cast<double>(count);
}

template <typename Set>
void hit(benchmark::State& state) {
  look_up<Set>(state, true, 0);
}

template <typename Set>
void miss(benchmark::State& state) {
  look_up<Set>(state, false, 0);
}

template <typename Set>
void miss_after_churn(benchmark::State& state) {
  look_up<Set>(state, false, 10);
}

// Time per key, growing from empty. Freeing the set is not timed.
template <typename Set>
void insert(benchmark::State& state) {
  std::vector<Entry> entries = make_entries(state.range(0));
  while (state.KeepRunningBatch(state.range(0))) {
    {
      Set set;
      for (Entry& entry : entries) set.insert(&entry);
      state.PauseTiming();
    }
    state.ResumeTiming();
  }
}

// One size in the caches, and two beyond them at different fills. A fixed count of iterations builds each set once.
void sizes(benchmark::internal::Benchmark* cases) {
  cases->Arg(10000)->Arg(1000000)->Arg(1500000)->Iterations(3000000);
}

#define SEPTET_SIDE_BY_SIDE(function)                          \
  BENCHMARK_TEMPLATE(function, Blocks)->Apply(sizes);          \
  BENCHMARK_TEMPLATE(function, AbslFlatHashSet)->Apply(sizes); \
  BENCHMARK_TEMPLATE(function, StdUnorderedSet)->Apply(sizes)

SEPTET_SIDE_BY_SIDE(hit);
SEPTET_SIDE_BY_SIDE(miss);
SEPTET_SIDE_BY_SIDE(insert);
SEPTET_SIDE_BY_SIDE(miss_after_churn);

}  // namespace
}  // namespace septet

BENCHMARK_MAIN();

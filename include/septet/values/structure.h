#pragma once

#include <cstdint>
#include <memory>

#include "septet/base/budget.h"

namespace septet {

class FrozenValue;

// Something that may be too large to free in one step. Its destructor frees whatever is left.
class Disposable {
 public:
  virtual ~Disposable() = default;

  // Frees as much as the budget allows; true once little is left. Nothing else may be called after it.
  virtual bool dispose(Budget& budget) = 0;
};

// A batch of requests fetches a member in two passes, since the first finds the address for the second.
enum class PrefetchStep { kBlock, kElement };

// The large form of a collection, which its object points to.
class Structure : public Disposable {
 public:
  // How many elements it has.
  virtual size_t size() const = 0;
  // All that it has allocated, in constant time.
  virtual size_t bytes() const = 0;
  virtual std::unique_ptr<Structure> clone() const = 0;

  // Null unless a snapshot is reading it. Nothing may be compacted meanwhile.
  virtual FrozenValue* frozen() const = 0;

  // Moves allocations out of sparse slabs (see memory::should_move) until the budget is spent.
  // Returns the cursor to go on from; 0 starts and ends. The structure may change between calls.
  virtual uint64_t compact(uint64_t cursor, Budget& budget) = 0;

  // Aborts unless its order, links, counts and bytes() are right. Reads all of it, and changes nothing.
  virtual void check_invariants() const = 0;
  // A hint that the member with this hash is about to be looked up.
  virtual void prefetch(uint64_t /*member_hash*/, PrefetchStep /*step*/) const {}
};

}  // namespace septet

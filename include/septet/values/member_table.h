#pragma once

#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"
#include "septet/table/block_table.h"
#include "septet/values/structure.h"

namespace septet {

// The body of a large hash, set or sorted set: a BlockTable that owns its elements. An element is one
// allocation of plain bytes, with key() and allocation_size().
template <typename Element>
class MemberTable : public BlockTable<KeyedElement<Element>> {
 public:
  using Table = BlockTable<KeyedElement<Element>>;

  MemberTable() = default;
  ~MemberTable() {
    Budget budget = Budget::unlimited();
    dispose(budget);
  }

  size_t bytes() const { return element_bytes_ + this->stats().bytes; }

  // Memory for an element, which the caller fills and inserts.
  Element* allocate(size_t size) {
    element_bytes_ += memory::usable_size(size);
    return static_cast<Element*>(memory::allocate(size));
  }

  // For an element that is no longer in the table.
  void release(Element* element) {
    const size_t size = element->allocation_size();
    element_bytes_ -= memory::usable_size(size);
    memory::release(element, size);
  }

  // A copy of an element of any table, not yet inserted.
  Element* duplicate(const Element* source) {
    const size_t size = source->allocation_size();
    return static_cast<Element*>(std::memcpy(static_cast<void*>(allocate(size)), source, size));
  }

  bool dispose(Budget& budget) {
    return Table::dispose(budget, [this](Element* element) { release(element); });
  }

  // As Structure::compact. Calls moved(from, to) while both are readable.
  template <typename Moved>
  uint64_t compact(uint64_t cursor, Budget& budget, Moved moved) {
    do {
      cursor = this->scan(cursor, [&](typename Table::Slot slot) {
        budget.spend();
        Element* from = slot.get();
        if (!memory::should_move(from, from->allocation_size())) return;
        slot.set(duplicate(from));
        moved(from, slot.get());
        release(from);
      });
      budget.spend();
    } while (cursor != 0 && !budget.is_spent());
    return cursor;
  }

  void prefetch(uint64_t hash, PrefetchStep step) const {
    if (step == PrefetchStep::kBlock) return Table::prefetch(hash);
    prefetch_line(this->guess(hash));
  }

 private:
  size_t element_bytes_ = 0;
};

}  // namespace septet

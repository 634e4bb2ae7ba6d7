#pragma once

#include "septet/base/check.h"
#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"
#include "septet/table/block_table.h"
#include "septet/values/frozen_value.h"
#include "septet/values/structure.h"

namespace septet {

// What a MemberTable tells its frozen value.
template <typename Element>
class MemberKeeper : public FrozenValue {
 public:
  virtual void note_added(Element* element, uint64_t hash) = 0;
  // For an element that has left the table. True if the keeper takes it, and so will free it.
  virtual bool keep_removed(Element* element, uint64_t hash) = 0;

 protected:
  using FrozenValue::FrozenValue;
};

// The body of a large hash, set or sorted set: a BlockTable that owns its elements. An element is one
// allocation of plain bytes, with key() and allocation_size().
template <typename Element>
class MemberTable : public BlockTable<KeyedElement<Element>> {
 public:
  using Table = BlockTable<KeyedElement<Element>>;

  using Slot = typename Table::Slot;

  MemberTable() = default;
  ~MemberTable() {
    Budget budget = Budget::unlimited();
    dispose(budget);
  }

  size_t bytes() const { return element_bytes_ + this->stats().bytes; }

  // Memory for an element, which the caller fills and then adds.
  Element* allocate(size_t size) {
    element_bytes_ += memory::usable_size(size);
    return static_cast<Element*>(memory::allocate(size));
  }

  // No element has its key yet.
  void add(Element* element, uint64_t hash) {
    this->insert(element, hash);
    if (keeper_ != nullptr) keeper_->note_added(element, hash);
  }

  // `fresh` has the key of the slot's element, which may not be read afterwards.
  void replace(Slot slot, Element* fresh, uint64_t hash) {
    Element* old = slot.get();
    slot.set(fresh);
    retire(old, hash);
    if (keeper_ != nullptr) keeper_->note_added(fresh, hash);
  }

  void remove(Slot slot, uint64_t hash) {
    Element* old = slot.get();
    this->erase(slot, hash);
    retire(old, hash);
  }

  // While the table has a keeper, an element may be replaced but not changed.
  MemberKeeper<Element>* keeper() const { return keeper_; }
  void set_keeper(MemberKeeper<Element>* keeper) const {
    SEPTET_CHECK(keeper == nullptr || keeper_ == nullptr, "a collection is frozen twice");
    keeper_ = keeper;
  }

  // A copy of an element of any table, not yet inserted.
  Element* duplicate(const Element* source) {
    const size_t size = source->allocation_size();
    return static_cast<Element*>(std::memcpy(static_cast<void*>(allocate(size)), source, size));
  }

  bool dispose(Budget& budget) {
    SEPTET_CHECK(keeper_ == nullptr, "a frozen collection is freed");
    return Table::dispose(budget, [this](Element* element) { release(element); });
  }

  // As Structure::compact. Calls moved(from, to) while both are readable.
  template <typename Moved>
  uint64_t compact(uint64_t cursor, Budget& budget, Moved moved) {
    SEPTET_CHECK(keeper_ == nullptr, "a frozen collection is compacted");
    do {
      cursor = this->scan(cursor, [&](Slot slot) {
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

  [[gnu::cold]] void check_invariants() const {
    Table::check_invariants();
    size_t bytes = 0;
    this->for_each([&](const Element* element) { bytes += memory::usable_size(element->allocation_size()); });
    SEPTET_CHECK(bytes == element_bytes_, "a collection miscounts the bytes of its elements");
  }

 private:
  using Table::erase;
  using Table::insert;

  void release(Element* element) {
    const size_t size = element->allocation_size();
    element_bytes_ -= memory::usable_size(size);
    memory::release(element, size);
  }

  void retire(Element* element, uint64_t hash) {
    if (keeper_ == nullptr || !keeper_->keep_removed(element, hash)) return release(element);
    element_bytes_ -= memory::usable_size(element->allocation_size());
  }

  mutable MemberKeeper<Element>* keeper_ = nullptr;
  size_t element_bytes_ = 0;
};

}  // namespace septet

#pragma once

#include <concepts>
#include <span>

#include "septet/base/budget.h"
#include "septet/base/check.h"
#include "septet/base/hash.h"
#include "septet/base/prefetch.h"
#include "septet/table/directory.h"

namespace septet {

// Key::hash, wherever the table is given one, must be what Traits::hash gives for that name.
template <typename Traits>
concept TableTraits = requires(const typename Traits::Element* element, Bytes name) {
  { Traits::key(element) } -> std::same_as<Bytes>;
  { Traits::hash(name) } -> std::same_as<uint64_t>;
};

// The traits of an element type that has a key() function.
template <typename T>
struct KeyedElement {
  using Element = T;
  static Bytes key(const T* element) { return element->key(); }
  static uint64_t hash(Bytes name) { return hash_bytes(name); }
};

// A set of pointers to 8-aligned elements that carry their own key. Does not own them.
// Insert and erase move slots, never elements; a scan cursor survives both.
template <TableTraits Traits>
class BlockTable {
 public:
  using Element = typename Traits::Element;

  // Where an element's pointer is. Valid until the next insert or erase.
  class Slot {
   public:
    Slot() = default;

    explicit operator bool() const { return block_ != nullptr; }
    Element* get() const { return static_cast<Element*>(block_->element(index_)); }
    // The new element has the same key. The old one is not read, and may be gone.
    void set(Element* element) const { block_->replace(index_, element); }

   private:
    friend BlockTable;
    Slot(table::Block* block, int index) : block_(block), index_(index) {}

    table::Block* block_ = nullptr;
    int index_ = 0;
  };

  // Each table orders hashes its own way, since keys often arrive in another table's scan order.
  explicit BlockTable(uint64_t salt = fresh_seed()) : salt_(salt | 1) {}

  void swap(BlockTable& other) noexcept {
    directory_.swap(other.directory_);
    std::swap(salt_, other.salt_);
  }

  size_t size() const { return directory_.size(); }
  bool empty() const { return size() == 0; }
  table::TableStats stats() const { return directory_.stats(); }

  Slot find(const Key& key) const {
    return probe(key.hash, [&](const Element* element) { return same_bytes(Traits::key(element), key.name); });
  }

  Element* get(const Key& key) const {
    const Slot slot = find(key);
    return slot ? slot.get() : nullptr;
  }

  // Finds an element by its address, without reading any element.
  Slot locate(const Element* wanted, uint64_t hash) const {
    return probe(hash, [&](const Element* element) { return element == wanted; });
  }

  // For a load: saves an unused table the steps of growing to about this size.
  void reserve(size_t count) { directory_.reserve(count); }

  // No element has this key yet.
  void insert(Element* element, uint64_t hash) { directory_.insert(element, hash * salt_, position_of()); }

  void erase(Slot slot, uint64_t hash) { directory_.erase(*slot.block_, slot.index_, hash * salt_, position_of()); }

  // The two steps of a batched lookup: first this for every hash, then guess().
  void prefetch(uint64_t hash) const {
    const table::Position position = hash * salt_;
    const table::Segment& segment = directory_.segment_at(position);
    prefetch_line(segment.blocks + segment.home(position));
  }

  // The element that find() would most likely return, or null. Reads no element.
  Element* guess(uint64_t hash) const {
    const Slot slot = probe(hash, [](const Element*) { return true; });
    return slot ? slot.get() : nullptr;
  }

  // Calls visit(Slot) for the few elements at `cursor`, and returns the next cursor; 0 starts and ends
  // a scan. The cursor is a place in hash space, below 2^52, so an element that is present throughout
  // is visited exactly once. `visit` may set its slot, but not insert or erase.
  template <typename Visit>
  uint64_t scan(uint64_t cursor, Visit visit) const {
    if (empty()) return 0;
    const table::Position from = cursor << kCursorShift;
    const table::Segment& segment = directory_.segment_at(from);
    const uint32_t home = segment.home(from);
    // After a resize the cursor may point into the middle of a block's range.
    const bool from_start = from == segment.start_of(home, from);
    for (uint32_t index = home, passed = 0;; index = segment.next(index), ++passed) {
      table::Block& block = segment.blocks[index];
      for (table::Block::Mask left = block.present(); left != 0; left &= left - 1) {
        const int slot = std::countr_zero(left);
        if (segment.distance(index, slot, position_of()) != passed) continue;
        if (from_start || position_of()(block.element(slot)) >= from) visit(Slot(&block, slot));
      }
      if (!block.is_ever_full()) break;
    }
    return segment.start_of(home + 1, from) >> kCursorShift;
  }

  // A scan has yet to reach an element with this hash for as long as its cursor is at most this.
  uint64_t cursor_of(uint64_t hash) const { return hash * salt_ >> kCursorShift; }

  // Calls visit(Element*) for all elements, in no order. `visit` may not insert or erase.
  template <typename Visit>
  void for_each(Visit visit) const {
    for (uint32_t id = 0; id < directory_.segment_count(); ++id) visit_segment(id, visit);
  }

  // Every element is equally likely. The table is not empty.
  Element* random_element(Random& random) const {
    for (;;) {
      const table::Block* block = directory_.draw_block(random);
      const auto slot = static_cast<int>(random.below(table::Block::kSlots));
      if (block != nullptr && (block->present() >> slot & 1) != 0) return static_cast<Element*>(block->element(slot));
    }
  }

  // Fills `out` from random blocks: far cheaper per element than random_element, but neighbours come
  // together, and an element may come twice. The table is not empty.
  void sample(Random& random, std::span<Element*> out) const {
    for (size_t filled = 0; filled < out.size();) {
      const table::Block* block = directory_.draw_block(random);
      if (block == nullptr) continue;
      for (table::Block::Mask left = block->present(); left != 0 && filled < out.size(); left &= left - 1) {
        out[filled++] = static_cast<Element*>(block->element(std::countr_zero(left)));
      }
    }
  }

  // Empties the table a segment at a time, handing each element to destroy(Element*). True once it
  // is empty; until then the table is fit only for more of this.
  template <typename Destroy>
  bool dispose(Budget& budget, Destroy destroy) {
    while (directory_.segment_count() > 0 && !budget.is_spent()) {
      const size_t before = size();
      visit_segment(directory_.segment_count() - 1, destroy);
      directory_.drop_last_segment();
      budget.spend(static_cast<int64_t>(before - size()) + 1);
    }
    return directory_.segment_count() == 0;
  }

  // How many blocks a lookup of an absent key with this hash reads.
  size_t blocks_read_by_miss(uint64_t hash) const {
    if (empty()) return 0;
    const table::Segment& segment = directory_.segment_at(hash * salt_);
    size_t count = 1;
    for (uint32_t at = segment.home(hash * salt_); segment.blocks[at].is_ever_full(); at = segment.next(at)) ++count;
    return count;
  }

  // Aborts unless the structure is sound, and both a lookup and a scan find each key exactly once. Not during
  // dispose().
  [[gnu::cold]] void check_invariants() const {
    directory_.check_invariants(position_of());
    size_t scanned = 0;
    uint64_t cursor = 0;
    do {
      cursor = scan(cursor, [&](Slot slot) {
        const Bytes name = Traits::key(slot.get());
        const Slot found = find({name, Traits::hash(name)});
        SEPTET_CHECK(found.block_ == slot.block_ && found.index_ == slot.index_, "a table has a key twice");
        ++scanned;
      });
    } while (cursor != 0);
    SEPTET_CHECK(scanned == size(), "a scan does not meet each element once");
  }

 private:
  static constexpr int kCursorShift = 64 - table::Directory::kMaxDepth - table::Segment::kHomeBits;

  auto position_of() const {
    return [salt = salt_](const void* element) {
      return Traits::hash(Traits::key(static_cast<const Element*>(element))) * salt;
    };
  }

  template <typename Accept>
  Slot probe(uint64_t hash, Accept accept) const {
    if (empty()) return {};
    const table::Position position = hash * salt_;
    const table::Segment& segment = directory_.segment_at(position);
    for (uint32_t index = segment.home(position);; index = segment.next(index)) {
      table::Block& block = segment.blocks[index];
      for (table::Block::Mask left = block.match(static_cast<uint8_t>(position)); left != 0; left &= left - 1) {
        const Slot slot(&block, std::countr_zero(left));
        if (accept(slot.get())) return slot;
      }
      if (!block.is_ever_full()) return {};
    }
  }

  template <typename Visit>
  void visit_segment(uint32_t id, Visit& visit) const {
    directory_.segment(id).for_each([&](void* element) { visit(static_cast<Element*>(element)); });
  }

  table::Directory directory_;
  uint64_t salt_;
};

}  // namespace septet

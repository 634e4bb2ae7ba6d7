#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "septet/base/budget.h"
#include "septet/base/check.h"
#include "septet/values/frozen_ids.h"
#include "septet/values/stream_id.h"

namespace septet {

// The allocated bytes of a part, which also count towards the whole that it belongs to.
class ByteTally {
 public:
  explicit ByteTally(ByteTally* whole = nullptr) : whole_(whole) {}

  size_t bytes() const { return bytes_; }
  void change(size_t from, size_t to) {
    bytes_ += to - from;
    if (whole_ != nullptr) whole_->change(from, to);
  }
  // Counted only with debug checks, which want to know whether anything in the whole has changed.
  uint32_t edit_count() const { return edit_count_; }
  void count_edit() {
    if (!kHasDebugChecks) return;
    ++edit_count_;
    if (whole_ != nullptr) whole_->count_edit();
  }

  void leave_whole() {
    whole_->change(bytes_, 0);
    whole_ = nullptr;
  }

 private:
  ByteTally* whole_;
  size_t bytes_ = 0;
  uint32_t edit_count_ = 0;
};

// Plain items in the order of their `id`, in sorted leaves under one directory. IDs mostly arrive in rising
// order, which leaves the leaves full. An item's address lasts until the next insert or erase.
template <typename Item>
class IdIndex {
 public:
  static constexpr size_t kLeafItems = 128;

  explicit IdIndex(ByteTally& tally) : tally_(tally) {}
  IdIndex(const IdIndex&) = delete;
  IdIndex& operator=(const IdIndex&) = delete;
  ~IdIndex() {
    Budget all = Budget::unlimited();
    dispose(all);
    tally_.change(leaves_.capacity() * sizeof(Leaf), 0);
  }

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  size_t leaf_count() const { return leaves_.size(); }

  const Item& front() const { return leaves_.front().front(); }
  const Item& back() const { return leaves_.back().back(); }
  // An item's `id` may be changed, so long as the order stays.
  Item& front() { return edit(0).front(); }
  Item& back() { return edit(leaves_.size() - 1).back(); }

  // The first item at or after `id`, or null.
  const Item* seek(StreamId id) const {
    const Place place = place_of(id);
    return place.leaf < leaves_.size() ? &leaves_[place.leaf][place.slot] : nullptr;
  }
  Item* seek(StreamId id) {
    const Place place = place_of(id);
    return place.leaf < leaves_.size() ? &edit(place.leaf)[place.slot] : nullptr;
  }
  const Item* find(StreamId id) const {
    const Item* item = seek(id);
    return item != nullptr && item->id == id ? item : nullptr;
  }
  Item* find(StreamId id) {
    Item* item = seek(id);
    return item != nullptr && item->id == id ? item : nullptr;
  }

  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (const Leaf& leaf : leaves_) std::for_each(leaf.begin(), leaf.end(), visit);
  }

  // Calls visit(const Item&) from seek(id) onwards, while it returns true.
  template <typename Visit>
  void walk(StreamId id, const Visit& visit) const {
    for (Place at = place_of(id); at.leaf < leaves_.size(); at = {at.leaf + 1, 0}) {
      for (const Leaf& leaf = leaves_[at.leaf]; at.slot < leaf.size(); ++at.slot) {
        if (!visit(leaf[at.slot])) return;
      }
    }
  }
  // Visits the items backwards from `id`, or from the last item if all are before `id`.
  template <typename Visit>
  void walk_back(StreamId id, const Visit& visit) const {
    if (empty()) return;
    const Place start = place_of(std::min(id, back().id));
    for (size_t leaf = start.leaf + 1; leaf-- > 0;) {
      for (size_t slot = leaf == start.leaf ? start.slot + 1 : leaves_[leaf].size(); slot-- > 0;) {
        if (!visit(leaves_[leaf][slot])) return;
      }
    }
  }

  // No item has its ID.
  Item& insert(const Item& item) {
    Place at = place_of(item.id);
    if (at.leaf == leaves_.size()) {
      if (leaves_.empty() || leaves_.back().size() == kLeafItems) add_leaf(at.leaf);
      at = {leaves_.size() - 1, leaves_.back().size()};
    } else if (leaves_[at.leaf].size() == kLeafItems) {
      add_leaf(at.leaf + 1);
      move_items(edit(at.leaf), kLeafItems / 2, edit(at.leaf + 1));
      if (at.slot > kLeafItems / 2) at = {at.leaf + 1, at.slot - kLeafItems / 2};
    }
    Leaf& leaf = edit(at.leaf);
    if (leaf.size() == leaf.capacity()) set_capacity(leaf, std::clamp<size_t>(2 * leaf.size(), 1, kLeafItems));
    ++size_;
    return *leaf.insert(leaf.begin() + at.slot, item);
  }

  // An item has this ID.
  void erase(StreamId id) {
    const Place at = place_of(id);
    Leaf& leaf = edit(at.leaf);
    leaf.erase(leaf.begin() + at.slot);
    --size_;
    if (leaf.empty()) return drop_leaf(at.leaf);
    if (leaf.size() < leaf.capacity() / 4) set_capacity(leaf, 2 * leaf.size());
    if (!merge_with_next(at.leaf) && at.leaf > 0) merge_with_next(at.leaf - 1);
  }

  // Takes time in proportion to the number of leaves. `holder` outlives the result.
  FrozenIds<Item> freeze(FrozenValue& holder) const {
    std::vector<std::shared_ptr<FrozenLeaf>> frozen;
    frozen.reserve(leaves_.size());
    for (auto leaf = leaves_.rbegin(); leaf != leaves_.rend(); ++leaf) {
      leaf->frozen = frozen.emplace_back(std::make_shared<FrozenLeaf>(*leaf, holder));
    }
    return {size_, std::move(frozen)};
  }

  // Drops items from the back until the budget is spent; true once none is left.
  bool dispose(Budget& budget) {
    for (; !leaves_.empty() && !budget.is_spent(); budget.spend(2)) {
      size_ -= leaves_.back().size();
      drop_leaf(leaves_.size() - 1);
    }
    return leaves_.empty();
  }

  // Aborts unless the IDs rise and the sizes are right. Returns the bytes that the index should have in its tally.
  [[gnu::cold]] size_t check_invariants() const {
    size_t bytes = leaves_.capacity() * sizeof(Leaf);
    size_t count = 0;
    const Item* previous = nullptr;
    for (const Leaf& leaf : leaves_) {
      SEPTET_CHECK(!leaf.empty() && leaf.size() <= kLeafItems, "a leaf of IDs is empty or overfull");
      for (const Item& item : leaf) {
        SEPTET_CHECK(previous == nullptr || previous->id < item.id, "the IDs of an index do not rise");
        previous = &item;
      }
      const std::shared_ptr<FrozenLeaf> frozen = leaf.frozen.lock();
      SEPTET_CHECK(
          frozen == nullptr || (frozen->items().data() == leaf.data() && frozen->items().size() == leaf.size()),
          "a leaf of IDs has changed under a snapshot");
      count += leaf.size();
      bytes += leaf.capacity() * sizeof(Item);
    }
    SEPTET_CHECK(count == size_, "an index miscounts its IDs");
    return bytes;
  }

 private:
  using FrozenLeaf = typename FrozenIds<Item>::Leaf;

  // Never empty.
  struct Leaf : std::vector<Item> {
    mutable std::weak_ptr<FrozenLeaf> frozen;
  };

  struct Place {
    size_t leaf;
    size_t slot;
  };

  // Every change to a leaf goes through here. Its items stay where they are.
  Leaf& edit(size_t index) {
    Leaf& leaf = leaves_[index];
    if (!leaf.frozen.expired()) std::exchange(leaf.frozen, {}).lock()->copy_items();
    return leaf;
  }

  Place place_of(StreamId id) const {
    if (empty() || back().id < id) return {leaves_.size(), 0};
    if (id <= front().id) return {0, 0};
    const auto leaf =
        std::partition_point(leaves_.begin(), leaves_.end(), [&](const Leaf& one) { return one.back().id < id; });
    const auto item = std::partition_point(leaf->begin(), leaf->end(), [&](const Item& one) { return one.id < id; });
    return {static_cast<size_t>(leaf - leaves_.begin()), static_cast<size_t>(item - leaf->begin())};
  }

  template <typename T>
  void set_capacity(std::vector<T>& items, size_t capacity) {
    std::vector<T> resized;
    resized.reserve(capacity);
    for (T& item : items) resized.push_back(std::move(item));
    tally_.change(items.capacity() * sizeof(T), resized.capacity() * sizeof(T));
    items.swap(resized);
  }

  void add_leaf(size_t index) {
    if (leaves_.size() == leaves_.capacity()) set_capacity(leaves_, leaves_.size() + leaves_.size() / 2 + 1);
    leaves_.emplace(leaves_.begin() + index);
  }

  void drop_leaf(size_t index) {
    tally_.change(edit(index).capacity() * sizeof(Item), 0);
    leaves_.erase(leaves_.begin() + index);
    if (leaves_.size() < leaves_.capacity() / 4) set_capacity(leaves_, 2 * leaves_.size());
  }

  // Appends to `to` all but the first `kept` items of `from`.
  void move_items(Leaf& from, size_t kept, Leaf& to) {
    if (const size_t size = to.size() + from.size() - kept; size > to.capacity()) set_capacity(to, size);
    to.insert(to.end(), from.begin() + kept, from.end());
    from.erase(from.begin() + kept, from.end());
  }

  bool merge_with_next(size_t index) {
    if (index + 1 == leaves_.size() || leaves_[index].size() + leaves_[index + 1].size() > kLeafItems / 2) return false;
    move_items(edit(index + 1), 0, edit(index));
    drop_leaf(index + 1);
    return true;
  }

  ByteTally& tally_;
  std::vector<Leaf> leaves_;
  size_t size_ = 0;
};

}  // namespace septet

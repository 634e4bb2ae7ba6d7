#pragma once

#include <memory>
#include <span>
#include <vector>

#include "septet/values/frozen_value.h"

namespace septet {

// The items of an IdIndex as they were at one moment, to be read a leaf at a time.
template <typename Item>
class FrozenIds {
 public:
  // A view of a live leaf, until that changes. The live leaf has a weak pointer to it.
  class Leaf {
   public:
    Leaf(std::span<const Item> items, FrozenValue& holder) : items_(items), holder_(holder) {
      holder_.hold(sizeof(Leaf));
    }
    Leaf(const Leaf&) = delete;
    Leaf& operator=(const Leaf&) = delete;
    ~Leaf() { holder_.unhold(sizeof(Leaf) + copy_.size() * sizeof(Item)); }

    std::span<const Item> items() const { return items_; }

    void copy_items() {
      copy_.assign(items_.begin(), items_.end());
      items_ = copy_;
      holder_.hold(copy_.size() * sizeof(Item));
    }

   private:
    std::span<const Item> items_;
    std::vector<Item> copy_;
    FrozenValue& holder_;
  };

  // The last leaf comes first.
  FrozenIds(size_t size, std::vector<std::shared_ptr<Leaf>> leaves) : size_(size), leaves_(std::move(leaves)) {}

  // At the start.
  size_t size() const { return size_; }

  // Calls visit(const Item&) for those of the next leaf. False after the last.
  template <typename Visit>
  bool read_leaf(const Visit& visit) {
    if (leaves_.empty()) return false;
    for (const Item& item : leaves_.back()->items()) visit(item);
    leaves_.pop_back();
    return true;
  }

  bool dispose(Budget& budget) {
    for (; !leaves_.empty() && !budget.is_spent(); budget.spend()) leaves_.pop_back();
    return leaves_.empty();
  }

 private:
  size_t size_;
  std::vector<std::shared_ptr<Leaf>> leaves_;
};

}  // namespace septet

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "septet/base/budget.h"
#include "septet/base/clock.h"
#include "septet/base/random.h"

namespace septet::table {

// The untyped body of DeadlineIndex: a B-tree over ranges of (deadline, address). Only inner nodes
// store such ranks. A leaf is up to 255 pointers in no order, so an element costs 8 bytes and needs
// no back-pointer. The first leaf alone is sorted, once someone asks for the front.
class DeadlineTree {
 public:
  using DeadlineOf = Millis (*)(const void* element);

  DeadlineTree() = default;
  DeadlineTree(DeadlineTree&& other) noexcept { swap(other); }
  DeadlineTree& operator=(DeadlineTree&&) = delete;
  ~DeadlineTree();

  void swap(DeadlineTree& other) noexcept;

  size_t size() const { return size_; }
  size_t bytes() const { return bytes_; }

  void insert(void* element, DeadlineOf deadline_of);
  void erase(const void* element, Millis deadline);
  void prefetch(const void* element, Millis deadline) const;

  // The first leaf, latest first. Valid until the next change.
  std::span<void* const> front(DeadlineOf deadline_of) const;
  std::span<void* const> random_leaf(Random& random) const;

  bool dispose(Budget& budget);

 private:
  struct Rank;
  struct Leaf;
  struct Inner;
  struct Path;

  Leaf* descend(const Rank& rank, Path& path) const;
  Leaf* make_leaf(size_t capacity);
  void free_leaf(Leaf* leaf);
  Inner* make_inner();
  void free_inner(Inner* inner);
  void resize_root_leaf(size_t capacity);

  static Rank choose_bound(std::span<const Rank> ranks, const Rank& previous, const Rank& added);
  void split(Leaf& leaf, Path& path, const Rank& added, DeadlineOf deadline_of);
  void add_child(Path& path, Rank bound, void* child);
  void merge_sparse_leaf(Leaf& leaf, Path& path);
  void remove_child(Path& path, int level, size_t index);

  void* root_ = nullptr;
  Leaf* first_ = nullptr;
  size_t size_ = 0;
  size_t bytes_ = 0;
  int height_ = 0;  // levels of inner nodes
};

}  // namespace septet::table

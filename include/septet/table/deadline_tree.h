#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "septet/base/budget.h"
#include "septet/table/deadline_leaf.h"

namespace septet::table {

// The untyped body of DeadlineIndex: a B-tree over ranges of (deadline, address). Only inner nodes
// store such ranks. A leaf is up to 255 pointers in no order, so an element costs 8 bytes and needs
// no back-pointer. The first leaf alone is sorted, once someone asks for the front.
//
// Erased elements leave their leaves in batches, so that the cache misses overlap. Until then their
// pointers dangle, so whatever reads or returns an element calls settle() first.
class DeadlineTree {
 public:
  DeadlineTree() = default;
  DeadlineTree(DeadlineTree&& other) noexcept { swap(other); }
  DeadlineTree& operator=(DeadlineTree&&) = delete;
  ~DeadlineTree();

  void swap(DeadlineTree& other) noexcept;

  size_t size() const { return size_; }
  size_t bytes() const { return bytes_; }

  void insert(void* element, Millis deadline, DeadlineOf deadline_of);
  void erase(const void* element, Millis deadline);

  // The first leaf, latest first. Valid until the next change.
  std::span<void* const> front(DeadlineOf deadline_of);
  void* random_element(Random& random);

  bool dispose(Budget& budget);

  // Aborts unless each element is in the leaf for its rank, and the counts are right. Returns the elements.
  // It settles nothing, so that a check does not change what it checks.
  [[gnu::cold]] std::vector<const void*> check_invariants(DeadlineOf deadline_of) const;

 private:
  using Rank = DeadlineRank;
  using Leaf = DeadlineLeaf;
  struct Inner;
  struct Path;
  struct Erased;
  class Checker;

  Leaf* descend(const Rank& rank, Path& path) const;
  Leaf* make_leaf(size_t capacity);
  void free_leaf(Leaf* leaf);
  template <typename Node>
  Node* make_node();
  template <typename Node>
  void free_node(Node* node);
  void resize_root_leaf(size_t capacity);
  void shrink_root_leaf();

  void insert_among_read(const Rank& rank, DeadlineOf deadline_of);
  void add_child(Path& path, Rank bound, void* child);
  void settle();
  void merge_if_sparse(const Rank& rank);
  void remove_child(Path& path, int level, size_t index);

  void* root_ = nullptr;
  Leaf* first_ = nullptr;
  Erased* erased_ = nullptr;  // exactly while there are inner nodes
  size_t size_ = 0;
  size_t bytes_ = 0;
  int height_ = 0;  // levels of inner nodes
};

}  // namespace septet::table

#pragma once

#include <array>
#include <cstring>

#include "septet/memory/allocator.h"
#include "septet/values/score_tree.h"

// The nodes of a ScoreTree. For this folder's own use.
namespace septet::score_tree {

using Entry = ScoreTree::Entry;
using Branch = ScoreTree::Branch;

constexpr size_t kNodeSize = memory::kLargestSmall;

// A leaf holds up to 63 entries and an inner node up to 31 branches, in order:
//
//   | size: 8 B | slots ... |
//
// Only its parent points to a node, so compaction can move it freely.
template <typename Slot>
struct Node {
  static constexpr size_t kCapacity = (kNodeSize - sizeof(size_t)) / sizeof(Slot);
  // Sharing out or merging leaves at least this much room in two nodes, or it would soon be repeated.
  static constexpr size_t kSlack = kCapacity / 8;

  bool is_full() const { return size == kCapacity; }

  // Replaces `removed` slots at `index` by `inserted` slots for the caller to fill.
  Slot* splice(size_t index, size_t removed, size_t inserted) {
    Slot* at = slots.data() + index;
    std::memmove(at + inserted, at + removed, (size - index - removed) * sizeof(Slot));
    size = size - removed + inserted;
    return at;
  }

  size_t size;
  std::array<Slot, kCapacity> slots;
};

static_assert(sizeof(Node<Entry>) <= kNodeSize && sizeof(Node<Branch>) <= kNodeSize);

template <typename Slot>
Node<Slot>& node_of(const Branch& branch) {
  return *static_cast<Node<Slot>*>(branch.node);
}

}  // namespace septet::score_tree

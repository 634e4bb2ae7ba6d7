#include "septet/values/score_tree.h"

#include <algorithm>
#include <array>
#include <type_traits>

#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"
#include "septet/values/score_tree_node.h"

namespace septet {
namespace score_tree {
namespace {

// A leaf's parent knows its size, which saves a cache miss.
template <typename Slot>
size_t slots_in(const Branch& branch) {
  return std::is_same_v<Slot, Entry> ? branch.count : node_of<Slot>(branch).size;
}

const Entry& first_of(const Entry& entry) { return entry; }
const Entry& first_of(const Branch& branch) { return branch.first; }

Branch branch_to(Node<Entry>& leaf) { return {leaf.slots[0], &leaf, leaf.size}; }

size_t count_before(const Node<Branch>& inner, size_t index) {
  size_t count = 0;
  for (size_t i = 0; i < index; ++i) count += inner.slots[i].count;
  return count;
}

Branch branch_to(Node<Branch>& inner) { return {inner.slots[0].first, &inner, count_before(inner, inner.size)}; }

// The test for entries that come no later than `bound`.
auto up_to(const Entry& bound) {
  return [bound](const Entry& entry) {
    if (entry.score != bound.score) [[likely]] {
      return entry.score < bound.score;
    }
    return entry.member == bound.member || entry.member->key() < bound.member->key();
  };
}

Entry entry_for(const ScoredMember* member) { return {member->score, const_cast<ScoredMember*>(member)}; }

// The last slot that passes `test`, or else the first. Fetches the node's lines all at once, and
// halves without a jump, since each step would otherwise wait for memory or be mispredicted.
template <typename Slot, typename Test>
size_t last_passing(const Branch& branch, const Test& test) {
  const Slot* slots = node_of<Slot>(branch).slots.data();
  size_t size = slots_in<Slot>(branch);
  for (size_t i = 0; i < size; i += memory::kCacheLine / sizeof(Slot)) prefetch_line(slots + i);
  size_t index = 0;
  while (size > 1) {
    const size_t half = size / 2;
    index += half * static_cast<size_t>(test(first_of(slots[index + half])));
    size -= half;
  }
  return index;
}

// The first entry under `root` passes `test`. Gives the rank of the last one that does.
template <typename Test>
size_t rank_of_last_passing(const Branch& root, int height, const Test& test) {
  const Branch* branch = &root;
  size_t rank = 0;
  for (; height > 0; --height) {
    const Node<Branch>& inner = node_of<Branch>(*branch);
    const size_t index = last_passing<Branch>(*branch, test);
    rank += count_before(inner, index);
    branch = &inner.slots[index];
  }
  return rank + last_passing<Entry>(*branch, test);
}

// The branch that holds `rank`, which becomes the rank inside that branch.
Branch& branch_at(const Branch& parent, size_t& rank) {
  Branch* branch = node_of<Branch>(parent).slots.data();
  for (; rank >= branch->count; ++branch) rank -= branch->count;
  return *branch;
}

const Node<Entry>& leaf_at(const Branch& root, int height, size_t& rank) {
  const Branch* branch = &root;
  for (; height > 0; --height) branch = &branch_at(*branch, rank);
  return node_of<Entry>(*branch);
}

// The first of two nodes: the one at `index` and the emptier of its neighbours, of which it has some.
template <typename Slot>
size_t pair_with_emptier(const Node<Branch>& inner, size_t index) {
  if (index == 0) return 0;
  if (index + 1 == inner.size) return index - 1;
  return slots_in<Slot>(inner.slots[index - 1]) < slots_in<Slot>(inner.slots[index + 1]) ? index - 1 : index;
}

template <typename Slot>
size_t slots_in_pair(const Node<Branch>& inner, size_t index) {
  return slots_in<Slot>(inner.slots[index]) + slots_in<Slot>(inner.slots[index + 1]);
}

bool is_full(const Branch& branch, int height) {
  return height == 0 ? branch.count == Node<Entry>::kCapacity : node_of<Branch>(branch).is_full();
}

}  // namespace
}  // namespace score_tree

ScoreTree::~ScoreTree() {
  Budget budget = Budget::unlimited();
  dispose(budget);
}

size_t ScoreTree::bytes() const { return node_count_ * score_tree::kNodeSize; }

void* ScoreTree::allocate_node() {
  ++node_count_;
  return memory::allocate(score_tree::kNodeSize);
}

void ScoreTree::release_node(void* node) {
  --node_count_;
  memory::release(node, score_tree::kNodeSize);
}

// Deals the slots of `from_nodes` neighbours evenly to `to_nodes`: every split, share and merge.
template <typename Slot>
void ScoreTree::spread(Branch& parent, size_t index, size_t from_nodes, size_t to_nodes) {
  using namespace score_tree;
  constexpr size_t kMostNodes = 4;
  std::array<Slot, (kMostNodes - 1) * Node<Slot>::kCapacity> slots;
  std::array<void*, kMostNodes> nodes{};
  Node<Branch>& inner = node_of<Branch>(parent);

  size_t total = 0;
  for (size_t i = 0; i < from_nodes; ++i) {
    Node<Slot>& node = node_of<Slot>(inner.slots[index + i]);
    std::copy_n(node.slots.data(), node.size, slots.data() + total);
    total += node.size;
    nodes[i] = &node;
  }
  for (size_t i = to_nodes; i < from_nodes; ++i) release_node(nodes[i]);

  Branch* branches = inner.splice(index, from_nodes, to_nodes);
  for (size_t i = 0, dealt = 0; i < to_nodes; ++i) {
    auto& node = *static_cast<Node<Slot>*>(i < from_nodes ? nodes[i] : allocate_node());
    node.size = (total - dealt) / (to_nodes - i);
    std::copy_n(slots.data() + dealt, node.size, node.slots.data());
    dealt += node.size;
    branches[i] = branch_to(node);
  }
}

// Halving full nodes would leave them 69% full on average, and 50% under rising scores. So a full node
// first shares with a neighbour, and then three split into four. One at an edge splits alone, which
// leaves full nodes behind a run of rising or falling scores.
template <typename Slot>
void ScoreTree::make_room(Branch& parent, size_t index) {
  using namespace score_tree;
  const Node<Branch>& inner = node_of<Branch>(parent);
  if (inner.size > 1) {
    const size_t pair = pair_with_emptier<Slot>(inner, index);
    const size_t room = 2 * Node<Slot>::kCapacity - slots_in_pair<Slot>(inner, pair);
    if (room >= Node<Slot>::kSlack) return spread<Slot>(parent, pair, 2, 2);
  }
  if (index == 0 || index + 1 == inner.size) return spread<Slot>(parent, index, 1, 2);
  spread<Slot>(parent, index - 1, 3, 4);
}

// Keeps every node but the root at least a third full.
template <typename Slot>
void ScoreTree::refill(Branch& parent, size_t index) {
  using namespace score_tree;
  const Node<Branch>& inner = node_of<Branch>(parent);
  if (slots_in<Slot>(inner.slots[index]) >= Node<Slot>::kCapacity / 3) return;
  const size_t pair = pair_with_emptier<Slot>(inner, index);
  const bool fits_one = slots_in_pair<Slot>(inner, pair) + Node<Slot>::kSlack <= Node<Slot>::kCapacity;
  spread<Slot>(parent, pair, 2, fits_one ? 1 : 2);
}

void ScoreTree::insert(ScoredMember* member) {
  using namespace score_tree;
  const Entry entry = entry_for(member);
  const auto is_before = up_to(entry);
  if (root_.node == nullptr) {
    root_ = {entry, allocate_node(), 0};
    node_of<Entry>(root_).size = 0;
  } else if (is_full(root_, height_)) {
    auto& above = *static_cast<Node<Branch>*>(allocate_node());
    above.size = 1;
    above.slots[0] = root_;
    root_.node = &above;
    ++height_;
  }

  // Room is made on the way down, so that a split always finds room in the parent.
  const bool is_first = root_.count == 0 || !is_before(root_.first);
  Branch* branch = &root_;
  for (int height = height_; height > 0; --height) {
    Node<Branch>& inner = node_of<Branch>(*branch);
    size_t index = last_passing<Branch>(*branch, is_before);
    if (is_full(inner.slots[index], height - 1)) {
      if (height == 1) {
        make_room<Entry>(*branch, index);
      } else {
        make_room<Branch>(*branch, index);
      }
      index = last_passing<Branch>(*branch, is_before);
    }
    ++branch->count;
    if (is_first) branch->first = entry;
    branch = &inner.slots[index];
  }
  const size_t index = is_first ? 0 : last_passing<Entry>(*branch, is_before) + 1;
  *node_of<Entry>(*branch).splice(index, 0, 1) = entry;
  ++branch->count;
  if (is_first) branch->first = entry;
}

void ScoreTree::erase(const ScoredMember* member) {
  using namespace score_tree;
  erase_below(root_, height_, entry_for(member));
  if (root_.count == 0) {
    release_node(root_.node);
    root_ = {};
  } else if (height_ > 0 && node_of<Branch>(root_).size == 1) {
    void* above = root_.node;
    root_ = node_of<Branch>(root_).slots[0];
    release_node(above);
    --height_;
  }
}

void ScoreTree::erase_below(Branch& branch, int height, const Entry& entry) {
  using namespace score_tree;
  if (height == 0) {
    Node<Entry>& leaf = node_of<Entry>(branch);
    leaf.splice(last_passing<Entry>(branch, up_to(entry)), 1, 0);
    branch.first = leaf.slots[0];
  } else {
    Node<Branch>& inner = node_of<Branch>(branch);
    const size_t index = last_passing<Branch>(branch, up_to(entry));
    erase_below(inner.slots[index], height - 1, entry);
    if (height == 1) {
      refill<Entry>(branch, index);
    } else {
      refill<Branch>(branch, index);
    }
    branch.first = inner.slots[0].first;
  }
  --branch.count;
}

size_t ScoreTree::rank(const ScoredMember* member) const {
  using namespace score_tree;
  return rank_of_last_passing(root_, height_, up_to(entry_for(member)));
}

void ScoreTree::replace(const ScoredMember* from, ScoredMember* to) {
  using namespace score_tree;
  size_t index = rank(from);
  Branch* branch = &root_;
  for (int height = height_;; --height) {
    if (index == 0) branch->first.member = to;
    if (height == 0) break;
    branch = &branch_at(*branch, index);
  }
  node_of<Entry>(*branch).slots[index].member = to;
}

ScoredMember* ScoreTree::at(size_t rank) const {
  const auto& leaf = score_tree::leaf_at(root_, height_, rank);
  return leaf.slots[rank].member;
}

size_t ScoreTree::count_leading(FunctionRef<bool(const Entry&)> test) const {
  if (size() == 0 || !test(root_.first)) return 0;
  return score_tree::rank_of_last_passing(root_, height_, test) + 1;
}

void ScoreTree::for_each(RankRange ranks, Order order, FunctionRef<void(const ScoredMember&)> visit) const {
  const bool ascending = order == Order::kAscending;
  const ptrdiff_t step = ascending ? 1 : -1;
  while (!ranks.empty()) {
    size_t index = ascending ? ranks.begin : ranks.end - 1;
    const auto& leaf = score_tree::leaf_at(root_, height_, index);
    const auto run = static_cast<ptrdiff_t>(std::min(ranks.size(), ascending ? leaf.size - index : index + 1));
    const Entry* entries = leaf.slots.data() + index;
    for (ptrdiff_t i = 0; i < run; ++i) prefetch_line(entries[i * step].member);
    for (ptrdiff_t i = 0; i < run; ++i) visit(*entries[i * step].member);
    ascending ? ranks.begin += run : ranks.end -= run;
  }
}

bool ScoreTree::dispose(Budget& budget) {
  if (root_.node != nullptr && !dispose_below(root_, height_, budget)) return false;
  root_ = {};
  height_ = 0;
  return true;
}

bool ScoreTree::dispose_below(Branch& branch, int height, Budget& budget) {
  if (height > 0) {
    for (auto& inner = score_tree::node_of<Branch>(branch); inner.size > 0; --inner.size) {
      if (budget.is_spent() || !dispose_below(inner.slots[inner.size - 1], height - 1, budget)) return false;
    }
  }
  release_node(branch.node);
  budget.spend();
  return true;
}

size_t ScoreTree::compact(size_t cursor, Budget& budget) {
  while (cursor < size()) {
    size_t index = cursor;
    Branch* branch = &root_;
    for (int height = height_;; --height) {
      branch->node = memory::compact(branch->node, score_tree::kNodeSize);
      budget.spend();
      if (height == 0) break;
      branch = &score_tree::branch_at(*branch, index);
    }
    cursor += branch->count - index;
    if (budget.is_spent()) break;
  }
  return cursor < size() ? cursor : 0;
}

}  // namespace septet

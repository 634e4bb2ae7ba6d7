#include "septet/table/deadline_tree.h"

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "septet/base/check.h"
#include "septet/memory/allocator.h"

namespace septet::table {
namespace {

constexpr size_t kLeafCapacity = DeadlineLeaf::kCapacity;
constexpr size_t kFirstLeafCapacity = 3;  // a lone leaf starts small: most hashes have few deadlines
constexpr size_t kSparseLeaf = kLeafCapacity / 3;
constexpr size_t kMergedLeaf = kLeafCapacity * 7 / 8;
constexpr size_t kFanout = 42;
constexpr int kMaxHeight = 12;
constexpr size_t kErasedBatch = 32;

}  // namespace

// Child i holds the ranks from bounds[i - 1] up to, but not including, bounds[i].
struct DeadlineTree::Inner {
  size_t child_for(const Rank& rank) const {
    // Rising deadlines go to the last child.
    if (count == 1 || !(rank < bounds[count - 2])) return count - 1;
    // Two rounds of comparisons that neither branch nor wait for one another.
    constexpr size_t kGroup = 7;
    const auto is_past = [&](size_t bound) -> size_t { return rank < bounds[std::min(bound, count - 2)] ? 0 : 1; };
    size_t groups = 0;
#pragma GCC unroll 8
    for (size_t bound = kGroup - 1; bound < kFanout - 1; bound += kGroup) groups += is_past(bound);
    size_t first = groups * kGroup;
#pragma GCC unroll 8
    for (size_t bound = 0; bound < kGroup - 1; ++bound) first += is_past(groups * kGroup + bound);
    return first;
  }

  // The new child holds the ranks from `bound` on. `index` is not 0.
  void insert(size_t index, const Rank& bound, void* child) {
    std::copy_backward(bounds.data() + index - 1, bounds.data() + count - 1, bounds.data() + count);
    std::copy_backward(children.data() + index, children.data() + count, children.data() + count + 1);
    bounds[index - 1] = bound;
    children[index] = child;
    ++count;
  }

  // The child's range goes to its left neighbour, or for the first child to its right one.
  void remove(size_t index) {
    const size_t bound = index == 0 ? 0 : index - 1;
    if (count > 1) std::copy(bounds.data() + bound + 1, bounds.data() + count - 1, bounds.data() + bound);
    std::copy(children.data() + index + 1, children.data() + count, children.data() + index);
    --count;
  }

  size_t count = 0;
  std::array<Rank, kFanout - 1> bounds;
  std::array<void*, kFanout> children;
};

// The inner nodes from the root down to a leaf, and the child taken in each.
struct DeadlineTree::Path {
  std::array<Inner*, kMaxHeight> nodes;
  std::array<size_t, kMaxHeight> indexes;
};

// Elements that are erased, but still in their leaves.
struct DeadlineTree::Erased {
  size_t count = 0;
  std::array<Rank, kErasedBatch> ranks;
};

template <typename Node>
Node* DeadlineTree::make_node() {
  static_assert(sizeof(Node) <= memory::kLargestSmall);
  bytes_ += sizeof(Node);
  return new (memory::allocate(sizeof(Node))) Node;
}

template <typename Node>
void DeadlineTree::free_node(Node* node) {
  bytes_ -= sizeof(Node);
  memory::release(node, sizeof(Node));
}

DeadlineTree::~DeadlineTree() {
  Budget budget = Budget::unlimited();
  dispose(budget);
}

void DeadlineTree::swap(DeadlineTree& other) noexcept {
  std::swap(root_, other.root_);
  std::swap(first_, other.first_);
  std::swap(erased_, other.erased_);
  std::swap(size_, other.size_);
  std::swap(bytes_, other.bytes_);
  std::swap(height_, other.height_);
}

void DeadlineTree::insert(void* element, Millis deadline, DeadlineOf deadline_of) {
  if (root_ == nullptr) {
    root_ = first_ = make_leaf(kFirstLeafCapacity);
  } else if (height_ == 0 && first_->is_full() && first_->capacity() < kLeafCapacity) {
    resize_root_leaf(first_->capacity() * 2 + 1);
  }
  ++size_;
  const Rank rank = Rank::of(element, deadline);
  Path path;
  Leaf& leaf = *descend(rank, path);
  if (leaf.is_full() || leaf.is_sorted()) return insert_among_read(rank, deadline_of);
  leaf.add(element);
}

void DeadlineTree::erase(const void* element, Millis deadline) {
  --size_;
  if (height_ == 0) {
    first_->remove(element);
    return shrink_root_leaf();
  }
  erased_->ranks[erased_->count++] = Rank::of(element, deadline);
  // A tree that is nearly empty does not wait, so that it frees its nodes.
  if (erased_->count == kErasedBatch || size_ < kErasedBatch) settle();
}

std::span<void* const> DeadlineTree::front(DeadlineOf deadline_of) {
  settle();
  return first_ == nullptr ? std::span<void* const>() : first_->sorted(deadline_of);
}

void* DeadlineTree::random_element(Random& random) {
  settle();
  void* node = root_;
  for (int level = 0; level < height_; ++level) {
    const Inner& inner = *static_cast<Inner*>(node);
    node = inner.children[random.below(inner.count)];
  }
  return static_cast<Leaf*>(node)->random_element(random);
}

bool DeadlineTree::dispose(Budget& budget) {
  settle();
  for (; root_ != nullptr && !budget.is_spent(); budget.spend(8)) {
    Path path;
    Leaf* last = descend({INT64_MAX, UINTPTR_MAX}, path);
    size_ -= last->size();
    free_leaf(last);
    if (height_ == 0) {
      root_ = first_ = nullptr;
    } else {
      remove_child(path, height_ - 1, path.indexes[height_ - 1]);
    }
  }
  return root_ == nullptr;
}

DeadlineTree::Leaf* DeadlineTree::descend(const Rank& rank, Path& path) const {
  void* node = root_;
  for (int level = 0; level < height_; ++level) {
    auto* inner = static_cast<Inner*>(node);
    path.nodes[level] = inner;
    path.indexes[level] = inner->child_for(rank);
    node = inner->children[path.indexes[level]];
  }
  return static_cast<Leaf*>(node);
}

DeadlineTree::Leaf* DeadlineTree::make_leaf(size_t capacity) {
  bytes_ += Leaf::bytes_for(capacity);
  return new (memory::allocate(Leaf::bytes_for(capacity))) Leaf(capacity);
}

void DeadlineTree::free_leaf(Leaf* leaf) {
  bytes_ -= Leaf::bytes_for(leaf->capacity());
  memory::release(leaf, Leaf::bytes_for(leaf->capacity()));
}

void DeadlineTree::resize_root_leaf(size_t capacity) {
  Leaf* resized = make_leaf(capacity);
  resized->add_all(*first_);
  free_leaf(first_);
  root_ = first_ = resized;
}

void DeadlineTree::shrink_root_leaf() {
  if (first_->size() == 0) {
    free_leaf(first_);
    root_ = first_ = nullptr;
  } else if (first_->size() < first_->capacity() / 4) {
    resize_root_leaf(first_->capacity() / 2);
  }
}

// An insert that may have to read the leaf's other elements, to split it or to keep it sorted.
[[gnu::noinline]] void DeadlineTree::insert_among_read(const Rank& rank, DeadlineOf deadline_of) {
  settle();
  Path path;
  Leaf& leaf = *descend(rank, path);
  if (leaf.is_full()) {
    Leaf* right = make_leaf(kLeafCapacity);
    add_child(path, leaf.split(*right, rank, deadline_of), right);
  } else if (leaf.is_sorted()) {
    leaf.add_in_order(rank, deadline_of);
  } else {
    leaf.add(rank.element());
  }
}

// Adds `child` to the right of the leaf that `path` leads to, splitting full nodes on the way up.
void DeadlineTree::add_child(Path& path, Rank bound, void* child) {
  for (int level = height_ - 1; level >= 0; --level) {
    Inner& node = *path.nodes[level];
    const size_t index = path.indexes[level] + 1;
    if (node.count < kFanout) return node.insert(index, bound, child);

    const size_t cut = index == kFanout ? kFanout - 1 : kFanout / 2;
    Inner* right = make_node<Inner>();
    const Rank between = node.bounds[cut - 1];
    std::copy(node.bounds.begin() + cut, node.bounds.end(), right->bounds.begin());
    std::copy(node.children.begin() + cut, node.children.end(), right->children.begin());
    right->count = kFanout - cut;
    node.count = cut;
    if (index <= cut) {
      node.insert(index, bound, child);
    } else {
      right->insert(index - cut, bound, child);
    }
    bound = between;
    child = right;
  }
  Inner* root = make_node<Inner>();
  root->children[0] = root_;
  root->count = 1;
  root->insert(1, bound, child);
  root_ = root;
  if (++height_ == 1) erased_ = make_node<Erased>();
}

// Takes the erased elements out of their leaves. They all go down the tree together, a level at a time.
void DeadlineTree::settle() {
  if (height_ == 0 || erased_->count == 0) return;
  const size_t count = std::exchange(erased_->count, 0);
  const Rank* ranks = erased_->ranks.data();
  std::array<void*, kErasedBatch> nodes;
  nodes.fill(root_);
  for (int level = 0; level < height_; ++level) {
    for (size_t i = 0; i < count; ++i) {
      const Inner& inner = *static_cast<Inner*>(nodes[i]);
      nodes[i] = inner.children[inner.child_for(ranks[i])];
    }
  }
  for (size_t i = 0; i < count; ++i) static_cast<Leaf*>(nodes[i])->prefetch(ranks[i].element());

  std::array<Rank, kErasedBatch> sparse;
  size_t sparse_count = 0;
  for (size_t i = 0; i < count; ++i) {
    Leaf& leaf = *static_cast<Leaf*>(nodes[i]);
    leaf.remove(ranks[i].element());
    // Not at each size, since a look at the neighbour costs a cache miss.
    if (leaf.size() <= kSparseLeaf && leaf.size() % 4 == 0) sparse[sparse_count++] = ranks[i];
  }
  for (size_t i = 0; i < sparse_count && height_ > 0; ++i) merge_if_sparse(sparse[i]);
}

void DeadlineTree::merge_if_sparse(const Rank& rank) {
  Path path;
  Leaf& leaf = *descend(rank, path);
  const int level = height_ - 1;
  const Inner& parent = *path.nodes[level];
  const size_t index = path.indexes[level];
  if (leaf.size() == 0) {
    free_leaf(&leaf);
    return remove_child(path, level, index);
  }
  // The sorted leaf is draining from the front, and would only have to be sorted again.
  if (leaf.size() > kSparseLeaf || leaf.is_sorted() || parent.count == 1) return;
  const size_t right_index = std::max<size_t>(index, 1);
  Leaf& left = *static_cast<Leaf*>(parent.children[right_index - 1]);
  Leaf& right = *static_cast<Leaf*>(parent.children[right_index]);
  if (left.size() + right.size() > kMergedLeaf) return;
  left.add_all(right);
  free_leaf(&right);
  remove_child(path, level, right_index);
}

// Drops an already freed child of the path's node at `level`, and tidies the nodes above it.
void DeadlineTree::remove_child(Path& path, int level, size_t index) {
  for (;; --level) {
    Inner& node = *path.nodes[level];
    node.remove(index);
    if (level == 0) break;
    const Inner& parent = *path.nodes[level - 1];
    index = path.indexes[level - 1];
    if (node.count == 0) {
      free_node(&node);
      continue;
    }
    if (parent.count == 1) break;
    index = std::max<size_t>(index, 1);
    Inner& left = *static_cast<Inner*>(parent.children[index - 1]);
    Inner& right = *static_cast<Inner*>(parent.children[index]);
    if (left.count + right.count > kFanout * 3 / 4) break;
    for (size_t i = 0; i < right.count; ++i) {
      left.insert(left.count, i == 0 ? parent.bounds[index - 1] : right.bounds[i - 1], right.children[i]);
    }
    free_node(&right);
  }
  for (; height_ > 0 && static_cast<Inner*>(root_)->count == 1; --height_) {
    auto* root = static_cast<Inner*>(root_);
    root_ = root->children[0];
    free_node(root);
  }
  if (height_ == 0) free_node(std::exchange(erased_, nullptr));
  first_ = descend({INT64_MIN, 0}, path);
}

// Visits the nodes in order, each with the ranks that it may hold: from `low` up to, but not including, `high`.
class DeadlineTree::Checker {
 public:
  Checker(const DeadlineTree& tree, DeadlineOf deadline_of) : tree_(tree), deadline_of_(deadline_of) {}

  void check_node(const void* node, int height, const Rank& low, const Rank& high) {
    SEPTET_CHECK(low < high, "the bounds of a node do not rise");
    if (height == 0) return check_leaf(*static_cast<const Leaf*>(node), low, high);
    const Inner& inner = *static_cast<const Inner*>(node);
    SEPTET_CHECK(inner.count >= (node == tree_.root_ ? 2 : 1) && inner.count <= kFanout,
                 "a node has too few or many children");
    bytes += sizeof(Inner);
    for (size_t i = 0; i < inner.count; ++i) {
      check_node(inner.children[i], height - 1, i == 0 ? low : inner.bounds[i - 1],
                 i + 1 == inner.count ? high : inner.bounds[i]);
    }
  }

  std::vector<const void*> elements;
  size_t bytes = 0;

 private:
  void check_leaf(const Leaf& leaf, const Rank& low, const Rank& high) {
    SEPTET_CHECK((&leaf == tree_.first_) == (leaves_ == 0), "the first leaf is another one");
    SEPTET_CHECK(leaf.size() > 0, "a leaf is empty");
    ++leaves_;
    bytes += Leaf::bytes_for(leaf.capacity());
    const auto belongs = [&](const Rank& rank) { return !(rank < low) && rank < high; };

    std::vector<const void*> live = leaf.check_invariants();
    for (size_t i = 0; tree_.erased_ != nullptr && i < tree_.erased_->count; ++i) {
      const Rank& rank = tree_.erased_->ranks[i];
      if (!belongs(rank)) continue;
      const auto erased = std::ranges::find(live, rank.element());
      SEPTET_CHECK(erased != live.end(), "an element was erased that its leaf lacks");
      live.erase(erased);
    }
    Rank later = high;
    for (const void* element : live) {
      const Rank rank = Rank::of(element, deadline_of_(element));
      SEPTET_CHECK(belongs(rank), "an element is not in the leaf for its deadline");
      SEPTET_CHECK(!leaf.is_sorted() || rank < later, "a sorted leaf is out of order");
      later = rank;
      elements.push_back(element);
    }
  }

  const DeadlineTree& tree_;
  DeadlineOf deadline_of_;
  size_t leaves_ = 0;
};

std::vector<const void*> DeadlineTree::check_invariants(DeadlineOf deadline_of) const {
  SEPTET_CHECK((erased_ != nullptr) == (height_ > 0), "the batch of erased elements does not go with the inner nodes");
  Checker checker(*this, deadline_of);
  if (root_ != nullptr) checker.check_node(root_, height_, {INT64_MIN, 0}, {INT64_MAX, UINTPTR_MAX});
  SEPTET_CHECK(checker.elements.size() == size_, "the deadlines are miscounted");
  SEPTET_CHECK(checker.bytes + (height_ > 0 ? sizeof(Erased) : 0) == bytes_, "a deadline tree miscounts its bytes");
  return std::move(checker.elements);
}

}  // namespace septet::table

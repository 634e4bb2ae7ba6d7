#include "septet/table/deadline_tree.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <compare>
#include <functional>
#include <new>

#include "septet/base/prefetch.h"
#include "septet/memory/allocator.h"

namespace septet::table {
namespace {

constexpr size_t kLeafCapacity = 255;
constexpr size_t kFirstLeafCapacity = 3;  // a lone leaf starts small: most hashes have few deadlines
constexpr size_t kSparseLeaf = kLeafCapacity / 3;
constexpr size_t kMergedLeaf = kLeafCapacity * 7 / 8;
constexpr size_t kFanout = 42;
constexpr int kMaxHeight = 12;

}  // namespace

// Ties are broken by address, so that any number of elements with one deadline stay cheap to find.
struct DeadlineTree::Rank {
  static Rank of(const void* element, Millis deadline) { return {deadline, reinterpret_cast<uintptr_t>(element)}; }

  void* element() const { return reinterpret_cast<void*>(address); }
  __int128_t wide() const { return __int128_t{deadline} * (__int128_t{1} << 64) + address; }
  bool operator<(const Rank& other) const { return wide() < other.wide(); }

  Millis deadline;
  uintptr_t address;
};

//   | size | capacity | sorted | pointers ... |     2 KiB at full capacity
struct alignas(8) DeadlineTree::Leaf {
  static size_t bytes_for(size_t capacity) { return sizeof(Leaf) + capacity * sizeof(void*); }

  void** begin() { return reinterpret_cast<void**>(this + 1); }
  void** end() { return begin() + size; }

  // Writes the rank of each element to `out`, and returns the end.
  Rank* read_ranks(Rank* out, DeadlineOf deadline_of) {
    for (const void* element : *this) prefetch_line(element);
    for (const void* element : *this) *out++ = Rank::of(element, deadline_of(element));
    return out;
  }

  void assign(const Rank* first, const Rank* last) {
    size = std::transform(first, last, begin(), std::mem_fn(&Rank::element)) - begin();
  }

  uint16_t size = 0;
  uint16_t capacity = 0;
  bool sorted = false;  // latest first, so that the front leaves from the end
};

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

DeadlineTree::~DeadlineTree() {
  Budget budget = Budget::unlimited();
  dispose(budget);
}

void DeadlineTree::swap(DeadlineTree& other) noexcept {
  std::swap(root_, other.root_);
  std::swap(first_, other.first_);
  std::swap(size_, other.size_);
  std::swap(bytes_, other.bytes_);
  std::swap(height_, other.height_);
}

void DeadlineTree::insert(void* element, DeadlineOf deadline_of) {
  if (root_ == nullptr) {
    root_ = first_ = make_leaf(kFirstLeafCapacity);
  } else if (first_->size == first_->capacity && first_->capacity < kLeafCapacity) {
    resize_root_leaf(first_->capacity * 2 + 1);
  }
  ++size_;
  const Rank rank = Rank::of(element, deadline_of(element));
  Path path;
  Leaf& leaf = *descend(rank, path);
  if (leaf.size == kLeafCapacity) return split(leaf, path, rank, deadline_of);
  void** at = leaf.end();
  if (leaf.sorted) {
    const auto is_later = [&](const void* other) { return rank < Rank::of(other, deadline_of(other)); };
    at = std::partition_point(leaf.begin(), leaf.end(), is_later);
    std::copy_backward(at, leaf.end(), leaf.end() + 1);
  }
  *at = element;
  ++leaf.size;
}

void DeadlineTree::erase(const void* element, Millis deadline) {
  Path path;
  Leaf& leaf = *descend(Rank::of(element, deadline), path);
  const auto found = std::find(std::reverse_iterator(leaf.end()), std::reverse_iterator(leaf.begin()), element);
  assert(found.base() != leaf.begin());
  void** at = found.base() - 1;
  if (leaf.sorted) {
    std::copy(at + 1, leaf.end(), at);
  } else {
    *at = leaf.end()[-1];
  }
  --leaf.size;
  --size_;
  if (height_ > 0) {
    if (leaf.size <= kSparseLeaf) merge_sparse_leaf(leaf, path);
  } else if (size_ == 0) {
    free_leaf(&leaf);
    root_ = first_ = nullptr;
  } else if (leaf.size < leaf.capacity / 4) {
    resize_root_leaf(leaf.capacity / 2);
  }
}

void DeadlineTree::prefetch(const void* element, Millis deadline) const {
  if (height_ == 0) return;
  const auto fetch = [](const void* start, size_t size) {
    for (size_t at = 0; at < size; at += memory::kCacheLine) prefetch_line(static_cast<const char*>(start) + at);
  };
  const void* node = root_;
  for (int level = 0; level < height_; ++level) {
    // The lowest inner nodes are too many to stay in cache, and a search would miss line after line.
    if (level == height_ - 1) fetch(node, sizeof(Inner));
    const Inner& inner = *static_cast<const Inner*>(node);
    node = inner.children[inner.child_for(Rank::of(element, deadline))];
  }
  fetch(node, Leaf::bytes_for(kLeafCapacity));
}

std::span<void* const> DeadlineTree::front(DeadlineOf deadline_of) const {
  if (first_ == nullptr) return {};
  if (!first_->sorted) {
    std::array<Rank, kLeafCapacity> ranks;
    Rank* end = first_->read_ranks(ranks.data(), deadline_of);
    std::sort(ranks.data(), end, [](const Rank& a, const Rank& b) { return b < a; });
    first_->assign(ranks.data(), end);
    first_->sorted = true;
  }
  return {first_->begin(), first_->size};
}

std::span<void* const> DeadlineTree::random_leaf(Random& random) const {
  void* node = root_;
  for (int level = 0; level < height_; ++level) {
    const Inner& inner = *static_cast<Inner*>(node);
    node = inner.children[random.below(inner.count)];
  }
  Leaf& leaf = *static_cast<Leaf*>(node);
  return {leaf.begin(), leaf.size};
}

bool DeadlineTree::dispose(Budget& budget) {
  for (; root_ != nullptr && !budget.is_spent(); budget.spend(8)) {
    Path path;
    Leaf* last = descend({INT64_MAX, UINTPTR_MAX}, path);
    size_ -= last->size;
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
  return new (memory::allocate(Leaf::bytes_for(capacity))) Leaf{.capacity = static_cast<uint16_t>(capacity)};
}

void DeadlineTree::free_leaf(Leaf* leaf) {
  bytes_ -= Leaf::bytes_for(leaf->capacity);
  memory::release(leaf, Leaf::bytes_for(leaf->capacity));
}

DeadlineTree::Inner* DeadlineTree::make_inner() {
  static_assert(sizeof(Inner) <= memory::kLargestSmall);
  bytes_ += sizeof(Inner);
  return new (memory::allocate(sizeof(Inner))) Inner;
}

void DeadlineTree::free_inner(Inner* inner) {
  bytes_ -= sizeof(Inner);
  memory::release(inner, sizeof(Inner));
}

void DeadlineTree::resize_root_leaf(size_t capacity) {
  Leaf* resized = make_leaf(capacity);
  resized->size = first_->size;
  resized->sorted = first_->sorted;
  std::copy(first_->begin(), first_->end(), resized->begin());
  free_leaf(first_);
  root_ = first_ = resized;
}

// Where to cut a full leaf, given the last two ranks that it was given. Leaves some on either side.
DeadlineTree::Rank DeadlineTree::choose_bound(std::span<const Rank> ranks, const Rank& previous, const Rank& added) {
  const auto count_below = [&](const Rank& bound) {
    size_t count = 0;
    for (const Rank& rank : ranks) count += rank < bound ? 1 : 0;
    return count;
  };
  // Deadlines mostly rise. If this one directly follows the one before it, nothing more will arrive
  // below it, so cut there and leave a full leaf behind.
  if (previous.deadline <= added.deadline) {
    if (const size_t below = count_below(added); below >= ranks.size() / 2) {
      if (below == count_below(previous) + 1) return added;
      const Rank start{added.deadline, 0};
      const size_t earlier = count_below(start);
      if (earlier >= ranks.size() / 2 && earlier <= count_below({previous.deadline, UINTPTR_MAX})) return start;
    }
  }
  // The median of a sample is near enough.
  std::array<Rank, 31> sample;
  for (size_t index = 0; index < sample.size(); ++index)
    sample[index] = ranks[(index + 1) * ranks.size() / (sample.size() + 1)];
  std::nth_element(sample.begin(), sample.begin() + sample.size() / 2, sample.end());
  return sample[sample.size() / 2];
}

void DeadlineTree::split(Leaf& leaf, Path& path, const Rank& added, DeadlineOf deadline_of) {
  std::array<Rank, kLeafCapacity + 1> ranks;
  *leaf.read_ranks(ranks.data(), deadline_of) = added;

  const Rank bound = choose_bound(ranks, ranks[leaf.sorted ? 0 : kLeafCapacity - 1], added);

  // Each element is written to both leaves and kept by one, since a branch here would be unpredictable.
  std::array<void*, kLeafCapacity + 1> lower;
  std::array<void*, kLeafCapacity + 1> upper;
  size_t lower_size = 0;
  for (size_t index = 0; index < ranks.size(); ++index) {
    lower[lower_size] = upper[index - lower_size] = ranks[index].element();
    lower_size += ranks[index] < bound ? 1 : 0;
  }
  Leaf* right = make_leaf(kLeafCapacity);
  right->size = std::copy_n(upper.begin(), ranks.size() - lower_size, right->begin()) - right->begin();
  leaf.size = std::copy_n(lower.begin(), lower_size, leaf.begin()) - leaf.begin();
  leaf.sorted = false;
  add_child(path, bound, right);
}

// Adds `child` to the right of the leaf that `path` leads to, splitting full nodes on the way up.
void DeadlineTree::add_child(Path& path, Rank bound, void* child) {
  for (int level = height_ - 1; level >= 0; --level) {
    Inner& node = *path.nodes[level];
    const size_t index = path.indexes[level] + 1;
    if (node.count < kFanout) return node.insert(index, bound, child);

    const size_t cut = index == kFanout ? kFanout - 1 : kFanout / 2;
    Inner* right = make_inner();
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
  Inner* root = make_inner();
  root->children[0] = root_;
  root->count = 1;
  root->insert(1, bound, child);
  root_ = root;
  ++height_;
}

void DeadlineTree::merge_sparse_leaf(Leaf& leaf, Path& path) {
  const int level = height_ - 1;
  const Inner& parent = *path.nodes[level];
  const size_t index = path.indexes[level];
  if (leaf.size == 0) {
    free_leaf(&leaf);
    return remove_child(path, level, index);
  }
  // The sorted leaf is draining from the front, and would only have to be sorted again.
  if (leaf.sorted || parent.count == 1) return;
  const size_t right_index = std::max<size_t>(index, 1);
  Leaf& left = *static_cast<Leaf*>(parent.children[right_index - 1]);
  Leaf& right = *static_cast<Leaf*>(parent.children[right_index]);
  if (left.size + right.size > kMergedLeaf) return;
  std::copy(right.begin(), right.end(), left.end());
  left.size += right.size;
  left.sorted = false;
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
      free_inner(&node);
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
    free_inner(&right);
  }
  for (; height_ > 0 && static_cast<Inner*>(root_)->count == 1; --height_) {
    auto* root = static_cast<Inner*>(root_);
    root_ = root->children[0];
    free_inner(root);
  }
  first_ = descend({INT64_MIN, 0}, path);
}

}  // namespace septet::table

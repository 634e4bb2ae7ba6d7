#include "septet/table/deadline_leaf.h"

#include <array>
#include <functional>

#include "septet/base/check.h"

namespace septet::table {
namespace {

// Where to cut a full leaf, given the last two ranks that it was given. Leaves some on either side.
DeadlineRank choose_bound(std::span<const DeadlineRank> ranks, const DeadlineRank& previous,
                          const DeadlineRank& added) {
  const auto count_below = [&](const DeadlineRank& bound) {
    size_t count = 0;
    for (const DeadlineRank& rank : ranks) count += rank < bound ? 1 : 0;
    return count;
  };
  // Deadlines mostly rise. If this one directly follows the one before it, nothing more will arrive
  // below it, so cut there and leave a full leaf behind.
  if (previous.deadline <= added.deadline) {
    if (const size_t below = count_below(added); below >= ranks.size() / 2) {
      if (below == count_below(previous) + 1) return added;
      const DeadlineRank start{added.deadline, 0};
      const size_t earlier = count_below(start);
      if (earlier >= ranks.size() / 2 && earlier <= count_below({previous.deadline, UINTPTR_MAX})) return start;
    }
  }
  // The median of a sample is near enough.
  std::array<DeadlineRank, 31> sample;
  for (size_t index = 0; index < sample.size(); ++index)
    sample[index] = ranks[(index + 1) * ranks.size() / (sample.size() + 1)];
  std::nth_element(sample.begin(), sample.begin() + sample.size() / 2, sample.end());
  return sample[sample.size() / 2];
}

}  // namespace

void DeadlineLeaf::add_in_order(const DeadlineRank& rank, DeadlineOf deadline_of) {
  void** end = slots() + size_++;
  const auto is_later = [&](const void* other) { return rank < DeadlineRank::of(other, deadline_of(other)); };
  void** at = std::partition_point(slots(), end, is_later);
  std::copy_backward(at, end, end + 1);
  *at = rank.element();
}

void DeadlineLeaf::remove(const void* element) {
  SEPTET_DCHECK(std::find(slots(), slots() + capacity_, element) != slots() + capacity_, "the leaf lacks the element");
  --size_;
  if (is_sorted_) {
    void** at = slots() + size_;
    while (*at != element) --at;
    *std::copy(at + 1, slots() + size_ + 1, at) = nullptr;
    return;
  }
  size_t slot = home(element, capacity_);
  while (slots()[slot] != element) slot = next(slot);
  slots()[slot] = nullptr;
}

void DeadlineLeaf::add_all(DeadlineLeaf& other) {
  is_sorted_ = false;
  for (void* element : std::span(other.slots(), other.capacity_)) {
    if (element != nullptr) add(element);
  }
}

DeadlineRank DeadlineLeaf::split(DeadlineLeaf& right, const DeadlineRank& added, DeadlineOf deadline_of) {
  std::array<DeadlineRank, kCapacity + 1> ranks;
  read_ranks(ranks.data(), deadline_of);
  ranks.back() = added;
  const DeadlineRank bound = choose_bound(ranks, ranks[is_sorted_ ? 0 : newest_], added);

  // An element keeps its slot's number. Masks, since a branch here would be unpredictable.
  size_t kept = 0;
  for (size_t slot = 0; slot < kCapacity; ++slot) {
    const uintptr_t stays = ranks[slot] < bound ? 1 : 0;
    slots()[slot] = reinterpret_cast<void*>(ranks[slot].address & (0 - stays));
    right.slots()[slot] = reinterpret_cast<void*>(ranks[slot].address & (stays - 1));
    kept += stays;
  }
  size_ = kept;
  right.size_ = kCapacity - kept;
  is_sorted_ = false;
  (added < bound ? *this : right).add(added.element());
  return bound;
}

std::span<void* const> DeadlineLeaf::sorted(DeadlineOf deadline_of) {
  if (!is_sorted_) {
    void** end = slots() + capacity_;
    std::fill(std::remove(slots(), end, nullptr), end, nullptr);
    std::array<DeadlineRank, kCapacity> ranks;
    read_ranks(ranks.data(), deadline_of);
    std::sort(ranks.data(), ranks.data() + size_, [](const DeadlineRank& a, const DeadlineRank& b) { return b < a; });
    std::transform(ranks.data(), ranks.data() + size_, slots(), std::mem_fn(&DeadlineRank::element));
    is_sorted_ = true;
  }
  return {slots(), size_};
}

void* DeadlineLeaf::random_element(Random& random) {
  for (;;) {
    if (void* element = slots()[random.below(is_sorted_ ? size_ : capacity_)]) return element;
  }
}

std::vector<const void*> DeadlineLeaf::check_invariants() const {
  SEPTET_CHECK(capacity_ <= kCapacity && newest_ < capacity_, "a leaf's header is out of range");
  std::vector<const void*> elements(slots(), slots() + capacity_);
  std::erase(elements, nullptr);
  SEPTET_CHECK(elements.size() == size_, "a leaf's elements are miscounted");
  SEPTET_CHECK(!is_sorted_ || std::equal(elements.begin(), elements.end(), slots()), "a sorted leaf has a gap");
  return elements;
}

// The elements are at the start.
void DeadlineLeaf::read_ranks(DeadlineRank* out, DeadlineOf deadline_of) {
  const std::span<void* const> elements(slots(), size_);
  for (const void* element : elements) prefetch_line(element);
  for (const void* element : elements) *out++ = DeadlineRank::of(element, deadline_of(element));
}

}  // namespace septet::table

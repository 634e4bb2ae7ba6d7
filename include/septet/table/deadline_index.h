#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

#include "septet/base/check.h"
#include "septet/table/deadline_tree.h"

namespace septet {

template <typename Traits>
concept DeadlineTraits = requires(const typename Traits::Element* element) {
  { Traits::deadline(element) } -> std::same_as<Millis>;
};

// The traits of an element type that has a deadline() function.
template <typename T>
struct ExpiringElement {
  using Element = T;
  static Millis deadline(const T* element) { return element->deadline(); }
};

// Pointers to elements that carry their own deadline, earliest first. Does not own them.
// The deadline and the address find an element, so erase it before either changes.
template <DeadlineTraits Traits>
class DeadlineIndex {
 public:
  using Element = typename Traits::Element;

  void swap(DeadlineIndex& other) noexcept { tree_.swap(other.tree_); }

  size_t size() const { return tree_.size(); }
  bool empty() const { return size() == 0; }
  size_t bytes() const { return tree_.bytes(); }

  void insert(Element* element) { tree_.insert(element, Traits::deadline(element), deadline_of); }
  void erase(const Element* element) { erase(element, Traits::deadline(element)); }
  // Reads no element, so this one may have changed or gone since it was inserted with `deadline`.
  void erase(const Element* element, Millis deadline) { tree_.erase(element, deadline); }

  // The element with the earliest deadline, or null.
  Element* front() const { return empty() ? nullptr : static_cast<Element*>(tree_.front(deadline_of).back()); }

  // Copies some of the earliest elements to `out`, in order, and returns them: at least one if there is any.
  std::span<Element*> earliest(std::span<Element*> out) const {
    const std::span<void* const> leaf = tree_.front(deadline_of);
    out = out.first(std::min(out.size(), leaf.size()));
    for (size_t i = 0; i < out.size(); ++i) out[i] = static_cast<Element*>(leaf[leaf.size() - 1 - i]);
    return out;
  }

  // Roughly uniform: elements of sparse nodes come up somewhat more often. The index is not empty.
  Element* random_element(Random& random) const { return static_cast<Element*>(tree_.random_element(random)); }

  // Frees the nodes in steps, reading no element. True once it is empty.
  bool dispose(Budget& budget) { return tree_.dispose(budget); }

  // Aborts unless the tree is sound, and holds each of `expected` once and nothing else.
  [[gnu::cold]] void check_invariants(std::vector<const Element*> expected) const {
    std::vector<const void*> found = tree_.check_invariants(deadline_of);
    std::ranges::sort(found);
    std::ranges::sort(expected);
    SEPTET_CHECK(std::ranges::equal(found, expected), "an index does not hold each deadline once");
  }

 private:
  static Millis deadline_of(const void* element) { return Traits::deadline(static_cast<const Element*>(element)); }

  mutable table::DeadlineTree tree_;  // a read may sort a leaf, or finish erasing
};

}  // namespace septet

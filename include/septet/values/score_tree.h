#pragma once

#include <cstdint>

#include "septet/base/budget.h"
#include "septet/base/function_ref.h"
#include "septet/values/sds.h"

namespace septet {

// A member of a large sorted set, in one allocation:
//
//   | score: 8 B | name: SDS |
struct ScoredMember {
  static size_t size_for(Bytes name) { return sizeof(ScoredMember) + sds::total_size(name.size()); }

  Bytes key() const { return sds::read(reinterpret_cast<const char*>(this + 1)); }
  size_t allocation_size() const { return size_for(key()); }

  double score;
};

static_assert(sizeof(ScoredMember) == 8);

// The ranks from `begin` up to, but not including, `end`.
struct RankRange {
  size_t size() const { return end - begin; }
  bool empty() const { return begin == end; }

  size_t begin = 0;
  size_t end = 0;
};

enum class Order { kAscending, kDescending };

// Orders members by score, then by name, and finds them by rank: a counted B+-tree. Does not own them.
// A member's score may not change while it is in the tree, and is never NaN.
class ScoreTree {
 public:
  // The score is repeated beside the pointer, so that a search reads members only where scores tie.
  struct Entry {
    double score;
    ScoredMember* member;
  };

  // A subtree, as its parent sees it.
  struct Branch {
    Entry first;
    void* node;
    size_t count;
  };

  ScoreTree() = default;
  ScoreTree(const ScoreTree&) = delete;
  ScoreTree& operator=(const ScoreTree&) = delete;
  ~ScoreTree();

  size_t size() const { return root_.count; }
  size_t bytes() const;

  // No member has this name yet.
  void insert(ScoredMember* member);

  // These take a member that is in the tree.
  void erase(const ScoredMember* member);
  size_t rank(const ScoredMember* member) const;
  // `to` has the same score and name.
  void replace(const ScoredMember* from, ScoredMember* to);

  // `rank` is below size().
  ScoredMember* at(size_t rank) const;
  // How many members pass a test that holds for all up to some rank, and for none after it.
  size_t count_leading(FunctionRef<bool(const Entry&)> test) const;
  // `ranks` ends at size() or before. `visit` may not change the tree.
  void for_each(RankRange ranks, Order order, FunctionRef<void(const ScoredMember&)> visit) const;

  // As Disposable::dispose. Reads no member.
  bool dispose(Budget& budget);
  // As Structure::compact, for the nodes. The cursor is a rank.
  size_t compact(size_t cursor, Budget& budget);

  // As Structure::check_invariants.
  [[gnu::cold]] void check_invariants() const;

 private:
  template <typename Slot>
  void spread(Branch& parent, size_t index, size_t from_nodes, size_t to_nodes);
  template <typename Slot>
  void make_room(Branch& parent, size_t index);
  template <typename Slot>
  void refill(Branch& parent, size_t index);
  void erase_below(Branch& branch, int height, const Entry& entry);
  bool dispose_below(Branch& branch, int height, Budget& budget);
  void* allocate_node();
  void release_node(void* node);

  Branch root_{};  // has no node while the tree is empty
  size_t node_count_ = 0;
  int height_ = 0;  // levels above the leaves
};

}  // namespace septet

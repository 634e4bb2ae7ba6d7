#pragma once

#include <memory>
#include <optional>

#include "septet/base/function_ref.h"
#include "septet/base/hash.h"
#include "septet/base/random.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"
#include "septet/values/score_tree.h"

namespace septet {

template <typename Element>
class FrozenMembers;
struct FrozenTally;

struct ScoreBound {
  double score;
  bool is_exclusive = false;
};

// A bound on names, which means something only where all scores are equal.
struct NameBound {
  enum Kind { kInclusive, kExclusive, kBeforeAll, kAfterAll };

  Kind kind;
  Bytes name;
};

// Reads a sorted set: members in order of score, then of name. It has one of two forms:
//
//   kPacked      | member: SDS | score: 1 to 9 B | member: SDS | ... |     in order
//   kStructure   a MemberTable of ScoredMember, and a ScoreTree over the same members
class SortedSetView {
 public:
  // The call may not change the set. The member's bytes last until the set next changes.
  using Visit = FunctionRef<void(Bytes member, double score)>;

  struct Scored {
    Bytes member;
    double score;
  };

  struct Standing {
    size_t rank;
    double score;
  };

  explicit SortedSetView(const ValkeyObject& object) : object_(&object) {}

  const ValkeyObject& object() const { return *object_; }

  size_t size() const;
  std::optional<double> score(const Key& member) const;
  std::optional<Standing> standing(const Key& member) const;

  size_t count_below(double score, bool or_equal) const;
  RankRange ranks_between(ScoreBound min, ScoreBound max) const;
  RankRange ranks_between(NameBound min, NameBound max) const;

  // `ranks` ends at size() or before.
  void for_each(RankRange ranks, Order order, Visit visit) const;
  // All members, ascending.
  void for_each(Visit visit) const;
  // Visits the few members at `cursor`, or all of a small set, and returns the next cursor: see
  // BlockTable::scan.
  uint64_t scan(uint64_t cursor, Visit visit) const;
  // Every member is equally likely. The set is not empty.
  Scored random_member(Random& random) const;

  // For the large form. Members that do not change meanwhile are read in ascending order.
  std::unique_ptr<FrozenMembers<ScoredMember>> freeze(FrozenTally& tally) const;

  // The part of ValkeyObject::check_invariants for the packed forms.
  [[gnu::cold]] void check_packed() const;

 private:
  size_t count_below(NameBound bound, bool or_equal) const;

  const ValkeyObject* object_;
};

// Changes a sorted set. It takes the large form when it outgrows the limits, and keeps it.
class SortedSet {
 public:
  using View = SortedSetView;
  static constexpr Type kType = Type::kSortedSet;

  enum class Outcome { kAdded, kUpdated, kUnchanged };

  SortedSet(ObjectEditor& editor, const PackingLimits& limits) : editor_(editor), limits_(limits) {}

  View view() const { return View(editor_.object()); }

  // `score` is not NaN, and the member's bytes are no part of this set.
  Outcome set(const Key& member, double score);
  // Whether the member was there.
  bool remove(const Key& member);
  // `ranks` ends at the set's size or before.
  void remove(RankRange ranks);

 private:
  Outcome set_packed(const Key& member, double score);

  ObjectEditor& editor_;
  const PackingLimits& limits_;
};

}  // namespace septet

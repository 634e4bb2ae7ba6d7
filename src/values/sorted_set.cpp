#include "septet/values/sorted_set.h"

#include <algorithm>
#include <cmath>
#include <new>
#include <set>
#include <utility>
#include <vector>

#include "septet/base/check.h"
#include "septet/values/frozen_members.h"
#include "septet/values/member_table.h"
#include "septet/values/packed_integer.h"

namespace septet {
namespace {

class LargeSortedSet final : public Structure {
 public:
  const MemberTable<ScoredMember>& members() const { return members_; }
  const ScoreTree& tree() const { return tree_; }

  SortedSet::Outcome set(const Key& name, double score) {
    if (const auto slot = members_.find(name)) {
      ScoredMember* member = slot.get();
      if (member->score == score) return SortedSet::Outcome::kUnchanged;
      tree_.erase(member);
      if (frozen() != nullptr) member = members_.duplicate(member);
      member->score = score;
      if (frozen() != nullptr) members_.replace(slot, member, name.hash);
      tree_.insert(member);
      return SortedSet::Outcome::kUpdated;
    }
    auto* member = new (members_.allocate(ScoredMember::size_for(name.name))) ScoredMember{score};
    sds::write(reinterpret_cast<char*>(member + 1), name.name);
    members_.add(member, name.hash);
    tree_.insert(member);
    return SortedSet::Outcome::kAdded;
  }

  bool remove(const Key& name) {
    const auto slot = members_.find(name);
    if (!slot) return false;
    tree_.erase(slot.get());
    members_.remove(slot, name.hash);
    return true;
  }

  size_t size() const override { return members_.size(); }
  size_t bytes() const override { return sizeof(*this) + members_.bytes() + tree_.bytes(); }
  FrozenValue* frozen() const override { return members_.keeper(); }
  bool dispose(Budget& budget) override { return tree_.dispose(budget) && members_.dispose(budget); }
  void prefetch(uint64_t member_hash, PrefetchStep step) const override { members_.prefetch(member_hash, step); }

  std::unique_ptr<Structure> clone() const override {
    auto copy = std::make_unique<LargeSortedSet>();
    tree_.for_each({0, size()}, Order::kAscending,
                   [&](const ScoredMember& member) { copy->set(member.key(), member.score); });
    return copy;
  }

  // First the members, by the table's cursor, and then the tree's nodes.
  uint64_t compact(uint64_t cursor, Budget& budget) override {
    constexpr uint64_t kInTree = uint64_t{1} << 63;
    if (cursor < kInTree) {
      cursor = members_.compact(cursor, budget, [&](ScoredMember* from, ScoredMember* to) { tree_.replace(from, to); });
      if (cursor != 0) return cursor;
    }
    const size_t rank = tree_.compact(cursor & ~kInTree, budget);
    return rank == 0 ? 0 : kInTree | rank;
  }

  [[gnu::cold]] void check_invariants() const override {
    members_.check_invariants();
    tree_.check_invariants();
    SEPTET_CHECK(tree_.size() == size(), "the tree and the table of a sorted set differ in size");
    tree_.for_each({0, size()}, Order::kAscending, [&](const ScoredMember& member) {
      SEPTET_CHECK(members_.get(member.key()) == &member, "the tree of a sorted set has a member that its table lacks");
    });
  }

 private:
  MemberTable<ScoredMember> members_;
  ScoreTree tree_;
};

// Its cursor follows the scores, since a loader builds its tree several times faster from members that come in order.
class FrozenSortedSet final : public FrozenMembers<ScoredMember> {
 public:
  FrozenSortedSet(const LargeSortedSet& set, FrozenTally& tally)
      : FrozenMembers(set.members(), tally), tree_(set.tree()) {}

 private:
  bool is_past_last_walked(double score, const ScoredMember& member) const {
    const ScoredMember* last = last_walked();
    if (last == nullptr) return true;
    return score != last->score ? score > last->score : member.key() > last->key();
  }

  bool is_ahead_of_cursor(const ScoredMember& member, uint64_t /*hash*/) const override {
    return is_past_last_walked(member.score, member);
  }

  bool advance(size_t count, std::vector<ScoredMember*>& out) override {
    const size_t begin = tree_.count_leading(
        [&](const ScoreTree::Entry& entry) { return !is_past_last_walked(entry.score, *entry.member); });
    const size_t end = std::min(begin + count, tree_.size());
    tree_.for_each({begin, end}, Order::kAscending,
                   [&](const ScoredMember& member) { out.push_back(const_cast<ScoredMember*>(&member)); });
    return end == tree_.size();
  }

  const ScoreTree& tree_;
};

// Most scores are whole numbers, so the first byte of a packed one tells its form:
//
//   | 0 to 7 | an integer of 1 more byte than that |     | 8 | a double |     | 9 + a tiny integer |
//
// Minus zero becomes zero, as in Redis's small sorted sets.
class PackedScore {
 public:
  explicit PackedScore(double score) : score_(score) {
    if (std::fabs(score) > kLargestInteger || score != std::trunc(score)) return;
    const auto number = static_cast<int64_t>(score);
    const bool is_tiny = number >= 0 && number <= UINT8_MAX - kFirstTiny;
    form_ = static_cast<uint8_t>(is_tiny ? kFirstTiny + number : packed_integer::size(number) - 1);
  }

  size_t size() const { return size_of(form_); }

  void write(char* out) const {
    *out = static_cast<char>(form_);
    if (form_ == kDouble) store(out + 1, score_);
    if (form_ < kDouble) packed_integer::write(out + 1, form_ + 1, static_cast<int64_t>(score_));
  }

  static size_t size_at(const char* in) { return size_of(static_cast<uint8_t>(*in)); }

  static double read(const char* in) {
    const auto form = static_cast<uint8_t>(*in);
    if (form >= kFirstTiny) return form - kFirstTiny;
    return form == kDouble ? load<double>(in + 1) : static_cast<double>(packed_integer::read(Bytes(in + 1, form + 1)));
  }

 private:
  static constexpr uint8_t kDouble = 8;
  static constexpr uint8_t kFirstTiny = 9;
  static constexpr double kLargestInteger = 0x1p62;

  static size_t size_of(uint8_t form) { return form >= kFirstTiny ? 1 : std::min<size_t>(form + 2, 9); }

  double score_;
  uint8_t form_ = kDouble;
};

// Walks the payload of a packed sorted set.
class PackedScoreCursor {
 public:
  explicit PackedScoreCursor(Bytes payload) : payload_(payload) {}

  bool at_end() const { return offset_ == payload_.size(); }
  size_t rank() const { return rank_; }
  size_t offset() const { return offset_; }

  // Not at the end.
  Bytes member() const { return sds::read(payload_.data() + offset_); }
  double score() const { return PackedScore::read(member().end()); }
  size_t entry_size() const {
    const char* score = member().end();
    return score + PackedScore::size_at(score) - (payload_.data() + offset_);
  }
  void advance() {
    offset_ += entry_size();
    ++rank_;
  }

  template <typename Test>
  PackedScoreCursor& skip_while(Test test) {
    while (!at_end() && test(*this)) advance();
    return *this;
  }
  PackedScoreCursor& skip_to_rank(size_t rank) {
    return skip_while([&](const auto& at) { return at.rank() < rank; });
  }
  PackedScoreCursor& skip_to_member(Bytes name) {
    return skip_while([&](const auto& at) { return !same_bytes(at.member(), name); });
  }

 private:
  Bytes payload_;
  size_t offset_ = 0;
  size_t rank_ = 0;
};

}  // namespace

size_t SortedSetView::size() const {
  if (object_->is_structure()) return object_->structure<LargeSortedSet>().size();
  return PackedScoreCursor(object_->payload()).skip_to_rank(SIZE_MAX).rank();
}

std::optional<double> SortedSetView::score(const Key& member) const {
  if (object_->is_structure()) {
    const ScoredMember* found = object_->structure<LargeSortedSet>().members().get(member);
    return found != nullptr ? std::optional(found->score) : std::nullopt;
  }
  const auto found = standing(member);
  return found ? std::optional(found->score) : std::nullopt;
}

std::optional<SortedSetView::Standing> SortedSetView::standing(const Key& member) const {
  if (object_->is_structure()) {
    const auto& large = object_->structure<LargeSortedSet>();
    const ScoredMember* found = large.members().get(member);
    if (found == nullptr) return std::nullopt;
    return Standing{large.tree().rank(found), found->score};
  }
  PackedScoreCursor at(object_->payload());
  if (at.skip_to_member(member.name).at_end()) return std::nullopt;
  return Standing{at.rank(), at.score()};
}

size_t SortedSetView::count_below(double score, bool or_equal) const {
  const auto is_below = [&](double other) { return or_equal ? other <= score : other < score; };
  if (object_->is_structure()) {
    const ScoreTree& tree = object_->structure<LargeSortedSet>().tree();
    return tree.count_leading([&](const ScoreTree::Entry& entry) { return is_below(entry.score); });
  }
  return PackedScoreCursor(object_->payload()).skip_while([&](const auto& at) { return is_below(at.score()); }).rank();
}

size_t SortedSetView::count_below(NameBound bound, bool or_equal) const {
  if (bound.kind == NameBound::kBeforeAll) return 0;
  if (bound.kind == NameBound::kAfterAll) return size();
  const auto is_below = [&](Bytes other) { return or_equal ? other <= bound.name : other < bound.name; };
  if (object_->is_structure()) {
    const ScoreTree& tree = object_->structure<LargeSortedSet>().tree();
    return tree.count_leading([&](const ScoreTree::Entry& entry) { return is_below(entry.member->key()); });
  }
  return PackedScoreCursor(object_->payload()).skip_while([&](const auto& at) { return is_below(at.member()); }).rank();
}

RankRange SortedSetView::ranks_between(ScoreBound min, ScoreBound max) const {
  const size_t begin = count_below(min.score, min.is_exclusive);
  return {begin, std::max(begin, count_below(max.score, !max.is_exclusive))};
}

RankRange SortedSetView::ranks_between(NameBound min, NameBound max) const {
  const size_t begin = count_below(min, min.kind == NameBound::kExclusive);
  return {begin, std::max(begin, count_below(max, max.kind == NameBound::kInclusive))};
}

void SortedSetView::for_each(RankRange ranks, Order order, Visit visit) const {
  if (object_->is_structure()) {
    const ScoreTree& tree = object_->structure<LargeSortedSet>().tree();
    tree.for_each(ranks, order, [&](const ScoredMember& member) { visit(member.key(), member.score); });
  } else if (order == Order::kAscending || ranks.size() == 1) {
    PackedScoreCursor at(object_->payload());
    for (at.skip_to_rank(ranks.begin); at.rank() < ranks.end; at.advance()) visit(at.member(), at.score());
  } else {
    // A packed set can only be walked forwards.
    std::vector<Scored> entries;
    entries.reserve(ranks.size());
    for_each(ranks, Order::kAscending, [&](Bytes member, double score) { entries.push_back({member, score}); });
    for (size_t i = entries.size(); i-- > 0;) visit(entries[i].member, entries[i].score);
  }
}

void SortedSetView::for_each(Visit visit) const { for_each({0, size()}, Order::kAscending, visit); }

uint64_t SortedSetView::scan(uint64_t cursor, Visit visit) const {
  if (object_->is_structure()) {
    const auto& members = object_->structure<LargeSortedSet>().members();
    return members.scan(cursor, [&](auto slot) { visit(slot.get()->key(), slot.get()->score); });
  }
  for_each(visit);
  return 0;
}

SortedSetView::Scored SortedSetView::random_member(Random& random) const {
  if (object_->is_structure()) {
    const ScoredMember* member = object_->structure<LargeSortedSet>().members().random_element(random);
    return {member->key(), member->score};
  }
  PackedScoreCursor at(object_->payload());
  at.skip_to_rank(random.below(size()));
  return {at.member(), at.score()};
}

std::unique_ptr<FrozenMembers<ScoredMember>> SortedSetView::freeze(FrozenTally& tally) const {
  return std::make_unique<FrozenSortedSet>(object_->structure<LargeSortedSet>(), tally);
}

void SortedSetView::check_packed() const {
  const Bytes payload = object_->payload();
  std::set<Bytes> members;
  std::pair<double, Bytes> previous;
  for (PackedScoreCursor at(payload); !at.at_end(); at.advance()) {
    SEPTET_CHECK(at.member().end() < payload.end() && at.offset() + at.entry_size() <= payload.size(),
                 "a member passes the end of its sorted set");
    SEPTET_CHECK(members.insert(at.member()).second, "a sorted set has a member twice");
    const std::pair entry(at.score(), at.member());
    SEPTET_CHECK(!std::isnan(entry.first) && (at.rank() == 0 || previous < entry), "a sorted set is out of order");
    previous = entry;
  }
}

SortedSet::Outcome SortedSet::set(const Key& member, double score) {
  if (!editor_.object().is_structure()) return set_packed(member, score);
  const Outcome outcome = editor_.structure<LargeSortedSet>().set(member, score);
  editor_.note_edit_if(outcome != Outcome::kUnchanged);
  return outcome;
}

SortedSet::Outcome SortedSet::set_packed(const Key& member, double score) {
  PackedScoreCursor old(editor_.object().payload());
  const bool is_new = old.skip_to_member(member.name).at_end();
  if (!is_new && old.score() == score) return Outcome::kUnchanged;
  if (is_new && (std::cmp_greater_equal(old.rank(), limits_.sorted_set_entries) ||
                 std::cmp_greater(member.name.size(), limits_.sorted_set_value))) {
    auto large = std::make_unique<LargeSortedSet>();
    view().for_each([&](Bytes name, double its_score) { large->set(name, its_score); });
    editor_.assign(kType, std::move(large));
    return editor_.structure<LargeSortedSet>().set(member, score);
  }

  PackedScoreCursor place(editor_.object().payload());
  place.skip_while(
      [&](const auto& at) { return at.score() != score ? at.score() < score : at.member() < member.name; });
  size_t offset = place.offset();
  const size_t old_size = is_new ? 0 : old.entry_size();
  if (!is_new) {
    // The old entry slides to the new place, so that one splice does the rest and seldom moves the object.
    char* payload = editor_.mutable_payload();
    if (offset > old.offset()) {
      offset -= old_size;
      std::memmove(payload + old.offset(), payload + old.offset() + old_size, offset - old.offset());
    } else {
      std::memmove(payload + offset + old_size, payload + offset, old.offset() - offset);
    }
  }
  const PackedScore packed(score);
  char* entry = editor_.splice(offset, old_size, sds::total_size(member.name.size()) + packed.size());
  packed.write(sds::write(entry, member.name));
  return is_new ? Outcome::kAdded : Outcome::kUpdated;
}

bool SortedSet::remove(const Key& member) {
  if (editor_.object().is_structure()) return editor_.note_edit_if(editor_.structure<LargeSortedSet>().remove(member));
  PackedScoreCursor at(editor_.object().payload());
  if (at.skip_to_member(member.name).at_end()) return false;
  editor_.splice(at.offset(), at.entry_size(), 0);
  return true;
}

void SortedSet::remove(RankRange ranks) {
  if (ranks.empty()) return;
  editor_.note_edit();
  if (editor_.object().is_structure()) {
    auto& large = editor_.structure<LargeSortedSet>();
    if (ranks.size() == large.size()) return editor_.assign(kType, Encoding::kPacked, Bytes());  // frees in slices
    while (!ranks.empty()) large.remove(large.tree().at(--ranks.end)->key());
    return;
  }
  PackedScoreCursor at(editor_.object().payload());
  const size_t begin = at.skip_to_rank(ranks.begin).offset();
  editor_.splice(begin, at.skip_to_rank(ranks.end).offset() - begin, 0);
}

}  // namespace septet

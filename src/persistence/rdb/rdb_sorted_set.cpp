// Sorted sets in RDB. A large one is a count of members, and then those with their scores.

#include <cmath>

#include "septet/persistence/rdb/listpack.h"
#include "septet/persistence/rdb/packed_entries.h"
#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/values/frozen_members.h"
#include "septet/values/sorted_set.h"

namespace septet {
namespace {

void write_scored_member(RdbWriter& out, Bytes member, double score) {
  out.string(member);
  out.fixed(score);
}

void write_sorted_set_listpack(RdbWriter& out, const SortedSetView& set) {
  ListpackBuilder listpack(out.scratch());
  set.for_each([&](Bytes member, double score) {
    listpack.string(member);
    listpack.string(NumberText(score).view());
  });
  out.packed(listpack.finish());
}

// A plain score takes 8 bytes, so even the smallest set is shorter as a listpack.
rdb::ValueType form_of_sorted_set(const ValkeyObject& object) {
  return fits_packed_form(object) ? rdb::kSortedSetListpack : rdb::kSortedSet;
}

void write_sorted_set(RdbWriter& out, const ValkeyObject& object, rdb::ValueType form) {
  const SortedSetView set(object);
  if (form == rdb::kSortedSetListpack) return write_sorted_set_listpack(out, set);
  out.length(set.size());
  set.for_each([&](Bytes member, double score) { write_scored_member(out, member, score); });
}

RdbFrozenValue freeze_sorted_set(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto frozen = SortedSetView(object).freeze(tally);
  head.length(frozen->size());
  const auto write_members = [&members = *frozen](RdbWriter& out) {
    return members.read([&](const ScoredMember& member) { write_scored_member(out, member.key(), member.score); });
  };
  return {std::move(frozen), write_members};
}

double parse_saved_score(Bytes text) {
  const std::optional<double> score = parse_double(text);
  if (!score) throw rdb::FormatError("a score is not a number");
  return *score;
}

constexpr rdb::ValueType kSortedSetForms[] = {rdb::kSortedSet, rdb::kSortedSetListpack, rdb::kSortedSetOfText,
                                              rdb::kSortedSetZiplist};

class SortedSetLoader final : public RdbTypeLoader {
 public:
  using RdbTypeLoader::RdbTypeLoader;

 private:
  bool is_packed() const { return type_ == rdb::kSortedSetListpack || type_ == rdb::kSortedSetZiplist; }

  void read_head() override { begin_collection(Type::kSortedSet, is_packed() ? 1 : in_.length()); }

  void read_part() override {
    if (is_packed()) return read_packed();
    in_.string(member_);
    add(member_.view(), type_ == rdb::kSortedSet ? in_.fixed<double>() : read_text_score());
  }

  void read_packed() {
    const auto format =
        type_ == rdb::kSortedSetZiplist ? PackedEntries::Format::kZiplist : PackedEntries::Format::kListpack;
    for (PackedEntries entries(format, in_.string()); !entries.done();) {
      const Bytes member = entries.next();
      add(member, parse_saved_score(entries.next()));
    }
  }

  double read_text_score() {
    switch (const uint8_t size = in_.byte()) {
      case 253:
        return NAN;
      case 254:
        return INFINITY;
      case 255:
        return -INFINITY;
      default:
        return parse_saved_score(in_.take(size));
    }
  }

  void add(Bytes member, double score) {
    ++elements_;
    if (std::isnan(score)) throw rdb::FormatError("a score is not a number");
    if (SortedSet(*builder_, limits_).set(member, score) != SortedSet::Outcome::kAdded) {
      throw rdb::FormatError("a sorted set has a member twice");
    }
  }

  Buffer member_;
};

}  // namespace

constinit const RdbCodec kSortedSetCodec{
    .form_of = form_of_sorted_set,
    .write = write_sorted_set,
    .freeze = freeze_sorted_set,
    .loaded_forms = kSortedSetForms,
    .make_loader = make_rdb_loader<SortedSetLoader>,
};

}  // namespace septet

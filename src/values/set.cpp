#include "septet/values/set.h"

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "septet/base/check.h"
#include "septet/values/frozen_members.h"
#include "septet/values/member_table.h"
#include "septet/values/packed_integer.h"

namespace septet {
namespace {

class LargeSet final : public Structure {
 public:
  const MemberTable<SetMember>& members() const { return members_; }

  bool add(const Key& name) {
    if (members_.find(name)) return false;
    SetMember* member = members_.allocate(sds::total_size(name.name.size()));
    sds::write(reinterpret_cast<char*>(member), name.name);
    members_.add(member, name.hash);
    return true;
  }

  bool remove(const Key& name) {
    const auto slot = members_.find(name);
    if (!slot) return false;
    members_.remove(slot, name.hash);
    return true;
  }

  size_t size() const override { return members_.size(); }
  size_t bytes() const override { return sizeof(*this) + members_.bytes(); }
  FrozenValue* frozen() const override { return members_.keeper(); }
  bool dispose(Budget& budget) override { return members_.dispose(budget); }
  void check_invariants() const override { members_.check_invariants(); }
  void prefetch(uint64_t member_hash, PrefetchStep step) const override { members_.prefetch(member_hash, step); }

  std::unique_ptr<Structure> clone() const override {
    auto copy = std::make_unique<LargeSet>();
    members_.for_each([&](const SetMember* member) { copy->add(member->key()); });
    return copy;
  }

  uint64_t compact(uint64_t cursor, Budget& budget) override {
    return members_.compact(cursor, budget, [](const SetMember*, const SetMember*) {});
  }

 private:
  MemberTable<SetMember> members_;
};

// Reads the payload of kPackedIntegers, which is never empty.
class PackedIntegers {
 public:
  explicit PackedIntegers(Bytes payload)
      : data_(payload.data()), width_(static_cast<uint8_t>(payload[0])), size_((payload.size() - 1) / width_) {}

  size_t size() const { return size_; }
  size_t width() const { return width_; }
  size_t offset_of(size_t index) const { return 1 + index * width_; }
  int64_t operator[](size_t index) const { return packed_integer::read({data_ + offset_of(index), width_}); }

  struct Place {
    size_t index;  // where the number is, or belongs
    bool found;
  };

  Place find(int64_t number) const {
    size_t low = 0;
    for (size_t high = size_; low < high;) {
      const size_t middle = (low + high) / 2;
      const int64_t there = (*this)[middle];
      if (there == number) return {middle, true};
      there < number ? low = middle + 1 : high = middle;
    }
    return {low, false};
  }

  Place find(Bytes member) const {
    const auto number = parse_integer(member);
    return number ? find(*number) : Place{0, false};
  }

  // A payload of these integers in a greater width.
  std::string widened(size_t width) const {
    std::string payload(1 + size_ * width, static_cast<char>(width));
    for (size_t i = 0; i < size_; ++i) packed_integer::write(&payload[1 + i * width], width, (*this)[i]);
    return payload;
  }

 private:
  const char* data_;
  size_t width_;
  size_t size_;
};

template <typename Visit>
void for_each_packed_member(Bytes payload, Visit visit) {
  for (const char* at = payload.begin(); at != payload.end();) {
    const Bytes member = sds::read(at);
    visit(member);
    at = member.end();
  }
}

// Where a member is in a kPacked payload, or the end if it is not there.
struct PackedMemberPlace {
  size_t index;
  size_t offset;
  bool found;
};

PackedMemberPlace find_packed_member(Bytes payload, Bytes wanted) {
  size_t index = 0;
  for (const char* at = payload.begin(); at != payload.end(); ++index) {
    const Bytes member = sds::read(at);
    if (same_bytes(member, wanted)) return {index, static_cast<size_t>(at - payload.begin()), true};
    at = member.end();
  }
  return {index, payload.size(), false};
}

}  // namespace

size_t SetView::size() const {
  if (object_->is_structure()) return object_->structure<LargeSet>().size();
  if (object_->encoding() == Encoding::kPackedIntegers) return PackedIntegers(object_->payload()).size();
  size_t count = 0;
  for_each_packed_member(object_->payload(), [&](Bytes) { ++count; });
  return count;
}

bool SetView::contains(const Key& member) const {
  if (object_->is_structure()) return static_cast<bool>(object_->structure<LargeSet>().members().find(member));
  const Bytes payload = object_->payload();
  if (object_->encoding() == Encoding::kPackedIntegers) return PackedIntegers(payload).find(member.name).found;
  return find_packed_member(payload, member.name).found;
}

void SetView::for_each(Visit visit) const {
  if (object_->is_structure()) {
    object_->structure<LargeSet>().members().for_each([&](const SetMember* member) { visit(member->key()); });
  } else if (object_->encoding() == Encoding::kPackedIntegers) {
    for_each_integer([&](int64_t number) { visit(NumberText(number).view()); });
  } else {
    for_each_packed_member(object_->payload(), visit);
  }
}

size_t SetView::integer_width() const { return PackedIntegers(object_->payload()).width(); }

void SetView::for_each_integer(FunctionRef<void(int64_t)> visit) const {
  const PackedIntegers integers(object_->payload());
  for (size_t i = 0; i < integers.size(); ++i) visit(integers[i]);
}

uint64_t SetView::scan(uint64_t cursor, Visit visit) const {
  if (object_->is_structure()) {
    return object_->structure<LargeSet>().members().scan(cursor, [&](auto slot) { visit(slot.get()->key()); });
  }
  for_each(visit);
  return 0;
}

Bytes SetView::random_member(Random& random) const {
  if (object_->is_structure()) return object_->structure<LargeSet>().members().random_element(random)->key();
  size_t index = random.below(size());
  if (object_->encoding() == Encoding::kPackedIntegers) {
    digits_ = NumberText(PackedIntegers(object_->payload())[index]);
    return digits_.view();
  }
  Bytes member = sds::read(object_->payload().data());
  for (; index > 0; --index) member = sds::read(member.end());
  return member;
}

std::unique_ptr<FrozenMembers<SetMember>> SetView::freeze(FrozenTally& tally) const {
  return std::make_unique<FrozenMembers<SetMember>>(object_->structure<LargeSet>().members(), tally);
}

void SetView::check_packed() const {
  const Bytes payload = object_->payload();
  if (object_->encoding() == Encoding::kPacked) {
    std::set<Bytes> members;
    for_each_packed_member(payload, [&](Bytes member) {
      SEPTET_CHECK(member.end() <= payload.end(), "a member passes the end of its set");
      SEPTET_CHECK(members.insert(member).second, "a set has a member twice");
    });
    return;
  }
  SEPTET_CHECK(payload.size() > 1 && payload[0] >= 1 && payload[0] <= 8, "a set of integers has no valid width");
  const PackedIntegers integers(payload);
  SEPTET_CHECK(integers.offset_of(integers.size()) == payload.size(), "a set ends within an integer");
  for (size_t i = 1; i < integers.size(); ++i)
    SEPTET_CHECK(integers[i - 1] < integers[i], "a set's integers do not rise");
}

bool Set::add(const Key& member) {
  const ValkeyObject& object = editor_.object();
  if (object.is_structure()) return editor_.note_edit_if(editor_.structure<LargeSet>().add(member));
  if (object.encoding() == Encoding::kPackedIntegers) return add_to_integers(member);
  if (object.payload().empty() && limits_.set_integers > 0) {
    if (const auto number = parse_integer(member.name)) {
      const size_t width = packed_integer::size(*number);
      char* payload = editor_.assign(kType, Encoding::kPackedIntegers, 1 + width);
      payload[0] = static_cast<char>(width);
      packed_integer::write(payload + 1, width, *number);
      return true;
    }
  }
  return add_to_packed(member);
}

bool Set::add_to_integers(const Key& member) {
  const PackedIntegers integers(editor_.object().payload());
  const auto number = parse_integer(member.name);
  if (!number) {
    std::string packed;
    size_t longest = 0;
    view().for_each([&](Bytes digits) {
      packed.resize(packed.size() + sds::total_size(digits.size()));
      sds::write(&packed[packed.size() - sds::total_size(digits.size())], digits);
      longest = std::max(longest, digits.size());
    });
    if (std::cmp_greater(longest, limits_.set_value)) return add_to_structure(member);
    editor_.assign(kType, Encoding::kPacked, packed);
    return add_to_packed(member);
  }

  const auto place = integers.find(*number);
  if (place.found) return false;
  if (std::cmp_greater_equal(integers.size(), limits_.set_integers)) return add_to_structure(member);
  const size_t width = std::max(integers.width(), packed_integer::size(*number));
  if (width > integers.width()) editor_.assign(kType, Encoding::kPackedIntegers, integers.widened(width));
  const size_t offset = PackedIntegers(editor_.object().payload()).offset_of(place.index);
  packed_integer::write(editor_.splice(offset, 0, width), width, *number);
  return true;
}

bool Set::add_to_packed(const Key& member) {
  const auto place = find_packed_member(editor_.object().payload(), member.name);
  if (place.found) return false;
  if (std::cmp_greater_equal(place.index, limits_.set_entries) ||
      std::cmp_greater(member.name.size(), limits_.set_value)) {
    return add_to_structure(member);
  }
  sds::write(editor_.splice(place.offset, 0, sds::total_size(member.name.size())), member.name);
  return true;
}

// Leaves either packed form.
bool Set::add_to_structure(const Key& member) {
  auto large = std::make_unique<LargeSet>();
  view().for_each([&](Bytes old_member) { large->add(old_member); });
  editor_.assign(kType, std::move(large));
  return editor_.structure<LargeSet>().add(member);
}

bool Set::remove(const Key& member) {
  const ValkeyObject& object = editor_.object();
  if (object.is_structure()) return editor_.note_edit_if(editor_.structure<LargeSet>().remove(member));
  if (object.encoding() == Encoding::kPacked) {
    const auto place = find_packed_member(object.payload(), member.name);
    if (place.found) editor_.splice(place.offset, sds::total_size(member.name.size()), 0);
    return place.found;
  }
  const PackedIntegers integers(object.payload());
  const auto place = integers.find(member.name);
  if (!place.found) return false;
  if (integers.size() == 1) {
    clear();
  } else {
    editor_.splice(integers.offset_of(place.index), integers.width(), 0);
  }
  return true;
}

}  // namespace septet

#pragma once

#include <memory>

#include "septet/base/function_ref.h"
#include "septet/base/hash.h"
#include "septet/base/numbers.h"
#include "septet/base/random.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

template <typename Element>
class FrozenMembers;
struct FrozenTally;

// A member of a large set: an SDS in an allocation of its own.
struct alignas(8) SetMember {
  Bytes key() const { return sds::read(reinterpret_cast<const char*>(this)); }
  size_t allocation_size() const { return sds::total_size(key().size()); }
};

// Reads a set, which has one of three forms:
//
//   kPackedIntegers   | width: 1 B | integers of that many bytes, rising |
//   kPacked           | member: SDS | member: SDS | ... |     in order of arrival
//   kStructure        a MemberTable of SetMember
class SetView {
 public:
  // The call may not change the set. A member of kPackedIntegers lasts only for the call.
  using Visit = FunctionRef<void(Bytes member)>;

  explicit SetView(const ValkeyObject& object) : object_(&object) {}

  const ValkeyObject& object() const { return *object_; }

  size_t size() const;
  bool contains(const Key& member) const;

  void for_each(Visit visit) const;
  // These two are for kPackedIntegers.
  size_t integer_width() const;
  void for_each_integer(FunctionRef<void(int64_t)> visit) const;
  // Visits the few members at `cursor`, or all of a small set, and returns the next cursor: see
  // BlockTable::scan.
  uint64_t scan(uint64_t cursor, Visit visit) const;
  // Every member is equally likely. The set is not empty. Valid until the next call or change.
  Bytes random_member(Random& random) const;

  // For the large form.
  std::unique_ptr<FrozenMembers<SetMember>> freeze(FrozenTally& tally) const;

  // The part of ValkeyObject::check_invariants for the packed forms.
  [[gnu::cold]] void check_packed() const;

 private:
  const ValkeyObject* object_;
  mutable NumberText digits_;
};

// Changes a set. It takes a larger form when it outgrows the limits, and keeps it.
class Set {
 public:
  using View = SetView;
  static constexpr Type kType = Type::kSet;

  Set(ObjectEditor& editor, const PackingLimits& limits) : editor_(editor), limits_(limits) {}

  View view() const { return View(editor_.object()); }

  // Whether the member is new. Its bytes are no part of this set.
  bool add(const Key& member);
  // Whether the member was there.
  bool remove(const Key& member);
  void clear() { editor_.assign(kType, Encoding::kPacked, Bytes()); }

 private:
  bool add_to_integers(const Key& member);
  bool add_to_packed(const Key& member);
  bool add_to_structure(const Key& member);

  ObjectEditor& editor_;
  const PackingLimits& limits_;
};

}  // namespace septet

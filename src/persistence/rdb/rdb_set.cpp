// Sets in RDB. Small sets of text are written plainly: their packed form needs RDB 11, which Redis 7.0 does not load.

#include <algorithm>
#include <bit>

#include "septet/persistence/rdb/packed_entries.h"
#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/values/frozen_members.h"
#include "septet/values/set.h"

namespace septet {
namespace {

static_assert(RdbWriter::kLongestAtOnce >= FrozenMembers<SetMember>::kLargestUnpinned,
              "a string that is written later must stay readable");

// | width: 4 B | count: 4 B | integers of 2, 4 or 8 bytes, rising |
void write_intset(RdbWriter& out, const SetView& set) {
  const uint32_t width = std::max<uint32_t>(2, std::bit_ceil(set.integer_width()));
  Buffer& bytes = out.scratch();
  bytes.clear();
  const auto append = [&](int64_t number, size_t size) { bytes.append({reinterpret_cast<char*>(&number), size}); };
  append(width, sizeof(uint32_t));
  append(static_cast<int64_t>(set.size()), sizeof(uint32_t));
  set.for_each_integer([&](int64_t number) { append(number, width); });
  out.packed(bytes.view());
}

rdb::ValueType form_of_set(const ValkeyObject& object) {
  constexpr size_t kFewestInIntset = 8;
  if (object.encoding() != Encoding::kPackedIntegers || !fits_packed_form(object)) return rdb::kSet;
  const SetView set(object);
  const bool is_shorter_as_text = set.size() < kFewestInIntset && set.integer_width() <= sizeof(int32_t);
  return is_shorter_as_text ? rdb::kSet : rdb::kSetIntset;
}

void write_set(RdbWriter& out, const ValkeyObject& object, rdb::ValueType form) {
  const SetView set(object);
  if (form == rdb::kSetIntset) return write_intset(out, set);
  out.length(set.size());
  set.for_each([&](Bytes member) { out.string(member); });
}

RdbFrozenValue freeze_set(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  auto frozen = SetView(object).freeze(tally);
  head.length(frozen->size());
  const auto write_members = [&members = *frozen](RdbWriter& out) {
    return members.read([&](const SetMember& member) { out.string(member.key()); });
  };
  return {std::move(frozen), write_members};
}

constexpr rdb::ValueType kSetForms[] = {rdb::kSet, rdb::kSetIntset, rdb::kSetListpack};

class SetLoader final : public RdbTypeLoader {
 public:
  using RdbTypeLoader::RdbTypeLoader;

 private:
  void read_head() override { begin_collection(Type::kSet, type_ == rdb::kSet ? in_.length() : 1); }

  void read_part() override {
    if (type_ == rdb::kSet) return add(in_.string());
    const auto format = type_ == rdb::kSetIntset ? PackedEntries::Format::kIntset : PackedEntries::Format::kListpack;
    for (PackedEntries entries(format, in_.string()); !entries.done();) add(entries.next());
  }

  void add(Bytes member) {
    ++elements_;
    if (!Set(*builder_, limits_).add(member)) throw rdb::FormatError("a set has a member twice");
  }
};

}  // namespace

constinit const RdbCodec kSetCodec{
    .form_of = form_of_set,
    .write = write_set,
    .freeze = freeze_set,
    .loaded_forms = kSetForms,
    .make_loader = make_rdb_loader<SetLoader>,
};

}  // namespace septet

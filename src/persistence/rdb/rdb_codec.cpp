#include "septet/persistence/rdb/rdb_codec.h"

#include "septet/base/numbers.h"

namespace septet {

void RdbTypeLoader::begin(ObjectBuilder& builder, int version, uint8_t type) {
  builder_ = &builder;
  version_ = version;
  type_ = type;
  parts_left_ = 0;
  elements_ = 0;
  read_head();
}

bool RdbTypeLoader::run(Budget& budget) {
  constexpr size_t kBytesPerStep = 256;
  for (; parts_left_ > 0 && !budget.is_spent(); --parts_left_) {
    const uint64_t elements_before = elements_;
    const uint64_t start = in_.offset();
    read_part();
    budget.spend(static_cast<int64_t>(1 + elements_ - elements_before + (in_.offset() - start) / kBytesPerStep));
  }
  return parts_left_ == 0;
}

void RdbTypeLoader::begin_collection(Type type, uint64_t parts) {
  in_.expect(parts);
  parts_left_ = parts;
  builder_->assign(type, Encoding::kPacked, Bytes());
}

bool fits_packed_form(const ValkeyObject& object) { return !object.is_structure() && object.payload().size() <= kMiB; }

bool is_shorter_when_plain(const ValkeyObject& object, FunctionRef<void(FunctionRef<void(Bytes)>)> for_each_text) {
  constexpr size_t kSmallestListpack = 32;
  if (object.payload().size() >= kSmallestListpack) return false;
  // The plain form spells out an integer of more than 32 bits.
  constexpr size_t kFewestWideDigits = 10;
  bool has_wide_integer = false;
  for_each_text(
      [&](Bytes text) { has_wide_integer |= text.size() >= kFewestWideDigits && parse_integer(text).has_value(); });
  return !has_wide_integer;
}

}  // namespace septet

#include "septet/types/value_types.h"

#include "septet/base/check.h"

namespace septet {

Bytes encoding_name(const ValkeyObject& object) {
  constexpr size_t kLongestEmbstr = 44;
  const EncodingNames& names = value_type(object.type()).encodings;
  switch (object.encoding()) {
    case Encoding::kRaw:
      return !names.short_raw.empty() && object.payload().size() <= kLongestEmbstr ? names.short_raw : names.raw;
    case Encoding::kInteger:
      return names.integer;
    case Encoding::kPacked:
      return names.packed;
    case Encoding::kPackedIntegers:
      return names.packed_integers;
    case Encoding::kPackedExpiring:
      return names.packed_expiring;
    case Encoding::kStructure:
      break;
  }
  return names.structure;
}

void check_value(const ValkeyObject& object) {
  SEPTET_CHECK(!encoding_name(object).empty(), "an object's encoding is not one of its type");
  object.check_invariants();
  if (!object.is_structure()) value_type(object.type()).check_payload(object);
}

}  // namespace septet

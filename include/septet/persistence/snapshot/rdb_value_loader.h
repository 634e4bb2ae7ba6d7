#pragma once

#include <array>
#include <optional>

#include "septet/types/value_types.h"

namespace septet {

// Builds objects from RDB values, one at a time and in steps, with the loaders of their types. Faults throw
// rdb::FormatError.
class RdbValueLoader {
 public:
  RdbValueLoader(RdbReader& in, const PackingLimits& limits) : in_(in), limits_(limits) {}

  // `version` is that of the file or payload. `key` lasts until the value is complete.
  void begin(int version, uint8_t type, Bytes key, Millis deadline);
  // True once the value is complete.
  bool run(Budget& budget) { return loader_->run(budget); }
  // Null for an empty collection.
  OwnedObject finish();

 private:
  const ValueType& read_value_type(uint8_t form);

  RdbReader& in_;
  const PackingLimits& limits_;
  Millis deadline_ = kNoDeadline;
  std::optional<ObjectBuilder> builder_;
  std::array<std::unique_ptr<RdbTypeLoader>, kTypeCount> loaders_;  // each is made at its first use
  RdbTypeLoader* loader_ = nullptr;
};

// As messages name a module's type.
std::string module_type_name(uint64_t id);

}  // namespace septet

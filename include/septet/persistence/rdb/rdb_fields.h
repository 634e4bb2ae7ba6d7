#pragma once

#include "septet/persistence/rdb/rdb_format.h"
#include "septet/values/hash.h"

// What the two types of hash have in common in RDB.
namespace septet {

// From the spelling in which 0 means none.
inline Millis saved_field_deadline(uint64_t deadline) {
  if (deadline > INT64_MAX) throw rdb::FormatError("a field's deadline is out of range");
  return deadline == 0 ? kNoDeadline : static_cast<Millis>(deadline);
}

inline void add_saved_field(Hash hash, Bytes name, Bytes value, FieldMetadata metadata) {
  if (!hash.set(name, value, metadata)) throw rdb::FormatError("a hash has a field twice");
}

}  // namespace septet

#pragma once

#include <algorithm>
#include <array>

#include "septet/persistence/rdb/rdb_codec.h"
#include "septet/types/event_class.h"
#include "septet/values/object.h"
#include "septet/values/payload_checks.h"

namespace septet {

// What happens to a key whose value has no elements, or no bytes.
enum class WhenEmpty : uint8_t { kUnstated, kDeleted, kKept };

// What OBJECT ENCODING answers for each Encoding: Redis's name for the nearest form. Empty if the type never has it.
struct EncodingNames {
  Bytes raw;
  Bytes short_raw;  // for as many bytes as Redis embeds, if that has a name of its own
  Bytes integer;
  Bytes packed;
  Bytes packed_integers;
  Bytes packed_expiring;
  Bytes structure;
};

// All that the rest of the server knows of a type. Only its own commands know more.
struct ValueType {
  Type type;
  Bytes name;  // what TYPE answers
  EncodingNames encodings;
  EventClass events;
  WhenEmpty when_empty;
  const RdbCodec* rdb;
  // Aborts unless a value that is no Structure is well formed. Null if the type has no such values.
  void (*check_payload)(const ValkeyObject&);
};

// In the order of Type.
// clang-format off
inline constexpr std::array<ValueType, kTypeCount> kValueTypes = {{
    {.type = Type::kString, .name = "string", .encodings = {.raw = "raw", .short_raw = "embstr", .integer = "int"},
     .events = kStringEvent, .when_empty = WhenEmpty::kKept, .rdb = &kStringCodec, .check_payload = check_string},
    {.type = Type::kList, .name = "list", .encodings = {.packed = "listpack", .structure = "quicklist"},
     .events = kListEvent, .when_empty = WhenEmpty::kDeleted, .rdb = &kListCodec, .check_payload = check_packed_list},
    {.type = Type::kSet, .name = "set",
     .encodings = {.packed = "listpack", .packed_integers = "intset", .structure = "hashtable"},
     .events = kSetEvent, .when_empty = WhenEmpty::kDeleted, .rdb = &kSetCodec, .check_payload = check_packed_set},
    {.type = Type::kSortedSet, .name = "zset", .encodings = {.packed = "listpack", .structure = "skiplist"},
     .events = kSortedSetEvent, .when_empty = WhenEmpty::kDeleted, .rdb = &kSortedSetCodec,
     .check_payload = check_packed_sorted_set},
    {.type = Type::kHash, .name = "hash",
     .encodings = {.packed = "listpack", .packed_expiring = "listpackex", .structure = "hashtable"},
     .events = kHashEvent, .when_empty = WhenEmpty::kDeleted, .rdb = &kHashCodec, .check_payload = check_packed_hash},
    // Redis calls the encoding of any module's type "raw".
    {.type = Type::kExHash, .name = "tairhash-",
     .encodings = {.packed = "raw", .packed_expiring = "raw", .structure = "raw"},
     .events = kModuleEvent, .when_empty = WhenEmpty::kDeleted, .rdb = &kExHashCodec,
     .check_payload = check_packed_hash},
    // A stream outlives its entries: it still has its last ID and its groups.
    {.type = Type::kStream, .name = "stream", .encodings = {.structure = "stream"},
     .events = kStreamEvent, .when_empty = WhenEmpty::kKept, .rdb = &kStreamCodec},
}};
// clang-format on

constexpr const ValueType& value_type(Type type) { return kValueTypes[static_cast<size_t>(type)]; }

static_assert(std::ranges::all_of(kValueTypes,
                                  [](const ValueType& row) {
                                    return &value_type(row.type) == &row && !row.name.empty() && row.events != 0 &&
                                           row.when_empty != WhenEmpty::kUnstated;
                                  }),
              "each Type needs a complete row, in its place");

// What OBJECT ENCODING answers.
Bytes encoding_name(const ValkeyObject& object);

// Whether the value is empty, and of a type whose key then goes.
inline bool is_deleted_as_empty(const ValkeyObject& object) {
  if (value_type(object.type()).when_empty == WhenEmpty::kKept) return false;
  return object.is_structure() ? object.structure().size() == 0 : object.payload().empty();
}

// Aborts unless the object and all of its value are well formed.
[[gnu::cold]] void check_value(const ValkeyObject& object);

}  // namespace septet

#pragma once

#include "septet/values/object.h"

// Each aborts unless a value of its type, which is no Structure, is well formed.
namespace septet {

[[gnu::cold]] void check_string(const ValkeyObject& object);
[[gnu::cold]] void check_packed_list(const ValkeyObject& object);
[[gnu::cold]] void check_packed_set(const ValkeyObject& object);
[[gnu::cold]] void check_packed_sorted_set(const ValkeyObject& object);
[[gnu::cold]] void check_packed_hash(const ValkeyObject& object);

}  // namespace septet

#pragma once

#include "septet/base/bytes.h"

namespace septet {

enum class LetterCase { kExact, kIgnore };

// Redis's patterns: *, ?, [a-z], [^a] and \ to escape. Takes O(pattern x text) steps at worst.
bool glob_match(Bytes pattern, Bytes text, LetterCase letter_case = LetterCase::kExact);

// Whether `pattern` can match nothing but itself.
inline bool is_literal_glob(Bytes pattern) { return pattern.find_first_of("*?[\\") == Bytes::npos; }

}  // namespace septet

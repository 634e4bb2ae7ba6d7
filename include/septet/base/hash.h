#pragma once

#include <cstdint>
#include <string>

#include "septet/base/bytes.h"

namespace septet {

// XXH3 under a secret that is drawn once per process.
uint64_t hash_bytes(Bytes text);

// A key or a member with its hash, so that a request hashes it once however often it is looked up.
struct Key {
  Key(Bytes text) : name(text), hash(hash_bytes(text)) {}
  Key(Bytes text, uint64_t text_hash) : name(text), hash(text_hash) {}

  Bytes name;
  uint64_t hash;
};

// For standard containers that clients choose the keys of. Looks up by Bytes without a copy.
struct BytesHash {
  using is_transparent = void;
  size_t operator()(Bytes text) const { return hash_bytes(text); }
};

}  // namespace septet

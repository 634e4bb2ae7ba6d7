#include "septet/base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <array>

#include "septet/base/random.h"

namespace septet {
namespace {

struct HashSecret {
  HashSecret() noexcept { fill_random(bytes.data(), bytes.size()); }
  alignas(64) std::array<unsigned char, XXH3_SECRET_DEFAULT_SIZE> bytes;
};

// Drawn before any other static object can hash.
[[gnu::init_priority(101)]] const HashSecret kHashSecret;

}  // namespace

[[gnu::flatten]] uint64_t hash_bytes(Bytes text) {
  return XXH3_64bits_withSecret(text.data(), text.size(), kHashSecret.bytes.data(), kHashSecret.bytes.size());
}

}  // namespace septet

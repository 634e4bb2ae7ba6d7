#include "septet/base/random.h"

#include <sys/random.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "septet/base/clock.h"
#include "septet/base/hash.h"
#include "septet/base/hex.h"

namespace septet {

void fill_random(void* out, size_t size) {
  for (size_t filled = 0; filled < size;) {
    const ssize_t got = getrandom(static_cast<char*>(out) + filled, size - filled, 0);
    if (got >= 0) {
      filled += got;
    } else if (errno != EINTR) {
      std::perror("getrandom");
      std::abort();
    }
  }
}

std::string random_hex(size_t digits) {
  std::string text(digits, '\0');
  fill_random(text.data(), text.size());
  for (char& c : text) c = kHexDigits[c & 15];
  return text;
}

uint64_t fresh_seed() {
  const uint64_t ticks = read_ticks();
  return hash_bytes({reinterpret_cast<const char*>(&ticks), sizeof ticks});
}

}  // namespace septet

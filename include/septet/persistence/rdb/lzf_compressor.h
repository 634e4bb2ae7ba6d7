#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "septet/base/bytes.h"

namespace septet {

// Compresses the strings of one RDB. Data that does not shrink is tried less and less, but so slowly that the strings
// which are skipped could have saved under 2%. That is judged for each kind and size of string by itself, so that
// random values do not spoil the others.
class LzfCompressor {
 public:
  enum class Kind : uint8_t { kText, kKey, kListpack };

  static constexpr size_t kShortest = 21;
  static constexpr size_t kLongest = INT32_MAX;

  // Counts a string that it says no to.
  bool wants(size_t size, Kind kind) {
    if (size < kShortest || size > kLongest) return false;
    History& history = history_of(size, kind);
    if (history.to_skip == 0) return true;
    --history.to_skip;
    return false;
  }

  // For a string that it wants. `out` has room for as many bytes. Returns how many it took, or 0 for no gain.
  size_t compress(Bytes text, Kind kind, char* out);

 private:
  struct History {
    uint16_t fruitless = 0;  // recent strings, tried or skipped, that no gain has made up for
    uint8_t to_skip = 0;
  };

  History& history_of(size_t size, Kind kind) { return histories_[static_cast<size_t>(kind)][std::bit_width(size)]; }

  std::array<std::array<History, std::bit_width(kLongest) + 1>, 3> histories_{};
};

}  // namespace septet

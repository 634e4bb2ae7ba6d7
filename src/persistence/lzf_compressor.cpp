#include "septet/persistence/lzf_compressor.h"

#include <algorithm>

extern "C" {
#include <lzf.h>
}

namespace septet {

size_t LzfCompressor::compress(Bytes text, Kind kind, char* out) {
  // The compressed form has a longer header.
  constexpr size_t kLeastGain = 4;
  // Past these, each failure doubles the number of strings that are not even tried, up to 255.
  constexpr int kFailuresForgiven = 8;
  constexpr int kMostDoublings = 8;

  const size_t size = lzf_compress(text.data(), text.size(), out, text.size() - kLeastGain);
  History& history = history_of(text.size(), kind);
  const int failures = size != 0 ? 0 : std::min(history.failures_in_a_row + 1, kFailuresForgiven + kMostDoublings);
  history.failures_in_a_row = failures;
  history.to_skip = (1 << std::max(failures - kFailuresForgiven, 0)) - 1;
  return size;
}

}  // namespace septet

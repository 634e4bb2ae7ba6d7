#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace septet {

struct IndexRange {
  size_t first = 0;
  size_t count = 0;
};

// Of `size` elements, those from `start` to `stop`, both included. Negative indexes count from the end.
inline IndexRange range_of_elements(size_t size, int64_t start, int64_t stop) {
  const auto end = static_cast<int64_t>(size);
  const int64_t first = start < 0 ? std::max<int64_t>(end + start, 0) : start;
  const int64_t last = stop < 0 ? end + stop : std::min(stop, end - 1);
  if (first > last) return {};
  return {static_cast<size_t>(first), static_cast<size_t>(last - first + 1)};
}

// A range of a string's bytes or bits, where Redis takes a `stop` before the front to mean the first.
inline IndexRange range_of_string(size_t size, int64_t start, int64_t stop) {
  return range_of_elements(size, start, std::max(stop, -static_cast<int64_t>(size)));
}

}  // namespace septet

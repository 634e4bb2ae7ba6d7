#pragma once

#include <compare>
#include <cstdint>
#include <optional>

#include "septet/base/numbers.h"

namespace septet {

struct StreamId {
  static constexpr StreamId max() { return {UINT64_MAX, UINT64_MAX}; }

  // Nothing at the ends of the range.
  std::optional<StreamId> next() const {
    if (*this == max()) return std::nullopt;
    return StreamId{sequence == UINT64_MAX ? millis + 1 : millis, sequence + 1};
  }
  std::optional<StreamId> previous() const {
    if (*this == StreamId()) return std::nullopt;
    return StreamId{sequence == 0 ? millis - 1 : millis, sequence - 1};
  }

  auto operator<=>(const StreamId&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm

  uint64_t millis = 0;
  uint64_t sequence = 0;
};

// From `first` to `last`, both included.
struct StreamRange {
  StreamId first;
  StreamId last = StreamId::max();
};

// "millis-sequence", with no allocation.
class StreamIdText {
 public:
  explicit StreamIdText(StreamId id) {
    char* out = std::to_chars(text_.data(), text_.data() + kMaxIntegerChars, id.millis).ptr;
    *out++ = '-';
    size_ = std::to_chars(out, out + kMaxIntegerChars, id.sequence).ptr - text_.data();
  }

  Bytes view() const { return {text_.data(), size_}; }

 private:
  std::array<char, 2 * kMaxIntegerChars + 1> text_;
  size_t size_;
};

}  // namespace septet

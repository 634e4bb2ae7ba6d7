#pragma once

#include <array>
#include <bit>
#include <memory>

#include "septet/base/clock.h"

namespace septet {

inline int64_t ticks_to_micros(uint64_t ticks) {
  return static_cast<int64_t>(static_cast<double>(ticks) / ticks_per_microsecond());
}

// How fast a counter has risen over its latest samples.
class Rate {
 public:
  void sample(Millis now, uint64_t counter) { samples_[taken_++ % kSamples] = {now, counter}; }
  double per_second() const;

 private:
  static constexpr size_t kSamples = 17;

  struct Sample {
    Millis at;
    uint64_t counter;
  };

  std::array<Sample, kSamples> samples_{};
  size_t taken_ = 0;
};

// Counts durations in buckets, 16 to each doubling, so a bucket's middle is within about 3% of all
// that it holds. Takes no memory until the first is added.
class Histogram {
 public:
  static constexpr int kStepBits = 4;
  static constexpr int kValueBits = 44;  // over an hour of ticks; longer counts as that
  static constexpr size_t kBuckets = size_t{kValueBits - kStepBits + 1} << kStepBits;

  void add(uint64_t value) {
    if (!counts_) [[unlikely]]
      allocate();
    ++(*counts_)[bucket_of(value)];
  }

  bool empty() const { return !counts_; }
  uint64_t count_up_to(uint64_t value) const;
  uint64_t count() const { return count_up_to(UINT64_MAX); }
  // The least value that `percent` of them do not exceed. Not for an empty histogram.
  uint64_t percentile(double percent) const;

 private:
  static size_t bucket_of(uint64_t value) {
    constexpr uint64_t kLargest = (uint64_t{1} << kValueBits) - 1;
    value = value < kLargest ? value : kLargest;
    const int shift = 63 - kStepBits - std::countl_zero(value | 1 << kStepBits);
    return (static_cast<size_t>(shift) << kStepBits) + (value >> shift);
  }
  static uint64_t middle_of(size_t bucket);

  void allocate();

  std::unique_ptr<std::array<uint64_t, kBuckets>> counts_;
};

}  // namespace septet

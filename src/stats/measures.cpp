#include "septet/stats/measures.h"

#include <algorithm>
#include <cmath>

namespace septet {

double Rate::per_second() const {
  if (taken_ == 0) return 0;
  const Sample& newest = samples_[(taken_ - 1) % kSamples];
  const Sample& oldest = samples_[taken_ < kSamples ? 0 : taken_ % kSamples];
  if (newest.at <= oldest.at) return 0;
  return 1000 * static_cast<double>(newest.counter - oldest.counter) / static_cast<double>(newest.at - oldest.at);
}

uint64_t Histogram::count_up_to(uint64_t value) const {
  if (empty()) return 0;
  uint64_t sum = 0;
  for (size_t bucket = 0; bucket < kBuckets && middle_of(bucket) <= value; ++bucket) sum += (*counts_)[bucket];
  return sum;
}

uint64_t Histogram::percentile(double percent) const {
  const uint64_t total = count();
  const auto rank = static_cast<uint64_t>(std::ceil(static_cast<double>(total) * percent / 100));
  const uint64_t wanted = std::clamp<uint64_t>(rank, 1, total);
  size_t bucket = 0;
  for (uint64_t seen = counts_->front(); seen < wanted;) seen += (*counts_)[++bucket];
  return middle_of(bucket);
}

uint64_t Histogram::middle_of(size_t bucket) {
  const size_t shift = std::max<size_t>(bucket >> kStepBits, 1) - 1;
  return ((bucket - (shift << kStepBits)) << shift) + (uint64_t{1} << shift) / 2;
}

void Histogram::allocate() { counts_ = std::make_unique<std::array<uint64_t, kBuckets>>(); }

}  // namespace septet

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace septet {

// Fills `out` from the kernel's generator: fit for secrets.
void fill_random(void* out, size_t size);
std::string random_hex(size_t digits);

// A quick seed that differs from call to call, and that clients cannot predict.
uint64_t fresh_seed();

// A quick generator (SplitMix64) for sampling. Not fit for secrets.
class Random {
 public:
  using result_type = uint64_t;

  explicit Random(uint64_t seed = fresh_seed()) : state_(seed) {}

  uint64_t operator()() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  // Uniform in [0, bound).
  uint64_t below(uint64_t bound) { return static_cast<uint64_t>((__uint128_t{(*this)()} * bound) >> 64); }

  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return UINT64_MAX; }

 private:
  uint64_t state_;
};

}  // namespace septet

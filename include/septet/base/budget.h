#pragma once

#include <cstdint>

#include "septet/base/clock.h"

namespace septet {

// How much one slice of background work may do. A step is about one element's worth of work.
class Budget {
 public:
  // Enough that a budget of time reads the clock after each.
  static constexpr int64_t kStepsPerSystemCall = 64;

  static Budget of_micros(int64_t micros) { return {kStepsPerReading, monotonic_nanos() + micros * 1000}; }
  static Budget of_steps(int64_t steps) { return {steps, 0}; }
  static Budget unlimited() { return of_steps(INT64_MAX); }

  bool is_spent() const { return steps_ <= 0; }

  void spend(int64_t steps = 1) {
    steps_ -= steps;
    if (steps_ <= 0 && end_nanos_ != 0 && monotonic_nanos() < end_nanos_) steps_ = kStepsPerReading;
  }

 private:
  static constexpr int64_t kStepsPerReading = 64;

  Budget(int64_t steps, int64_t end_nanos) : steps_(steps), end_nanos_(end_nanos) {}

  int64_t steps_;
  int64_t end_nanos_;
};

}  // namespace septet

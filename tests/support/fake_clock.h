#pragma once

#include <chrono>

#include "septet/base/clock.h"

namespace septet {

// A clock that moves only when told to.
class FakeClock final : public Clock {
 public:
  static constexpr Millis kStart = 1'700'000'000'000;

  FakeClock() { refresh(); }

  int64_t read_micros() const override { return micros_; }

  void advance(std::chrono::microseconds time) {
    micros_ += time.count();
    refresh();
  }

 private:
  int64_t micros_ = kStart * 1000;
};

}  // namespace septet

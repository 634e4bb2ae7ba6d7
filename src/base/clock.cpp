#include "septet/base/clock.h"

#include <ctime>

namespace septet {
namespace {

int64_t read_nanos(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

struct TickReading {
  int64_t nanos;
  uint64_t ticks;
};

// Both counters at one moment. Keeps the tightest of a few tries, in case one is interrupted.
TickReading read_both_counters() {
  TickReading best{};
  uint64_t best_spread = UINT64_MAX;
  for (int attempt = 0; attempt < 5; ++attempt) {
    const uint64_t before = read_ticks();
    const int64_t nanos = monotonic_nanos();
    if (const uint64_t spread = read_ticks() - before; spread < best_spread) {
      best = {nanos, before + spread / 2};
      best_spread = spread;
    }
  }
  return best;
}

}  // namespace

int64_t SystemClock::read_micros() const { return read_nanos(CLOCK_REALTIME) / 1000; }

int64_t monotonic_nanos() { return read_nanos(CLOCK_MONOTONIC); }

double ticks_per_microsecond() {
  static const double rate = [] {
    const TickReading start = read_both_counters();
    const timespec pause{.tv_nsec = 1'000'000};
    nanosleep(&pause, nullptr);
    const TickReading end = read_both_counters();
    return 1000.0 * static_cast<double>(end.ticks - start.ticks) / static_cast<double>(end.nanos - start.nanos);
  }();
  return rate;
}

}  // namespace septet

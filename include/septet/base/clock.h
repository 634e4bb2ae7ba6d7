#pragma once

#include <cstdint>

namespace septet {

// Milliseconds: since the Unix epoch where it names a moment.
using Millis = int64_t;

// No stored deadline is negative, since one in the past deletes its key.
constexpr Millis kNoDeadline = -1;

// The wall clock as of its last refresh, so that a command sees one reading and pays for none.
class Clock {
 public:
  virtual ~Clock() = default;

  Millis now() const { return now_; }
  int64_t now_micros() const { return now_micros_; }
  void refresh() {
    if (is_held_) return;
    now_micros_ = read_micros();
    now_ = now_micros_ / 1000;
  }
  // While it is held, refresh() does nothing.
  void hold(bool is_held) { is_held_ = is_held; }

  // A reading of its own, which leaves now() as it is.
  virtual int64_t read_micros() const = 0;

 private:
  Millis now_ = 0;
  int64_t now_micros_ = 0;
  bool is_held_ = false;
};

class SystemClock final : public Clock {
 public:
  SystemClock() { refresh(); }
  int64_t read_micros() const override;
};

int64_t monotonic_nanos();

// The processor's counter: cheap enough to read once per command. Only differences mean anything.
inline uint64_t read_ticks() {
#if defined(__x86_64__)
  return __builtin_ia32_rdtsc();
#else
  return monotonic_nanos();
#endif
}

// Measured against the monotonic clock on the first call.
double ticks_per_microsecond();

}  // namespace septet

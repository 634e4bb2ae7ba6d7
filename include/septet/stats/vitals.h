#pragma once

#include <string>

#include "septet/base/clock.h"

namespace septet {

// Facts about this run of the server, which CONFIG RESETSTAT leaves alone.
class Vitals {
 public:
  explicit Vitals(const Clock& clock);

  const std::string& run_id() const { return run_id_; }
  Millis started_at() const { return started_at_; }

  // What is in use now is the server's own, and no data.
  void finish_startup() { startup_memory_ = sample_memory(); }
  size_t startup_memory() const { return startup_memory_; }

  // Returns the bytes in use, and counts them towards the peak.
  size_t sample_memory();
  size_t peak_memory() const { return peak_memory_; }

 private:
  std::string run_id_;
  Millis started_at_;
  size_t startup_memory_ = 0;
  size_t peak_memory_ = 0;
};

}  // namespace septet

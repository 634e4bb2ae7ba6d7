#pragma once

#include <algorithm>

#include "septet/keyspace/common.h"

namespace septet {

// When Replication::work is next wanted. The parts of the layer share one.
class NextWork {
 public:
  Millis time() const { return time_; }

  void request_now() { time_ = 0; }
  void request_after(Millis time) { time_ = std::min(time_, time); }
  void clear() { time_ = kNever; }

 private:
  Millis time_ = kNever;
};

}  // namespace septet

#pragma once

#include <memory>
#include <vector>

#include "septet/values/structure.h"

namespace septet {

// Frees large values in slices, so that deleting one never stalls the loop.
class Reclaimer {
 public:
  // Frees a little at once, which finishes most values, and keeps the rest for run().
  void add(std::unique_ptr<Disposable> garbage);
  void run(Budget& budget);

  size_t pending() const { return pending_.size(); }
  size_t finished() const { return finished_; }
  void reset_stats() { finished_ = 0; }

 private:
  std::vector<std::unique_ptr<Disposable>> pending_;
  size_t finished_ = 0;
};

}  // namespace septet

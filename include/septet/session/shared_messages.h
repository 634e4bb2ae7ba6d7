#pragma once

#include <vector>

#include "septet/values/object.h"

namespace septet {

// Large messages, each held once however many outputs have yet to send it.
class SharedMessages {
 public:
  static constexpr size_t kSmallest = 16 * kKiB;

  // A string for outputs to share. It lasts at least until the next call of either function.
  const ValkeyObject& add(Bytes text);
  // Frees those that no output holds any more.
  void drop_sent();

  size_t bytes() const { return bytes_; }

 private:
  std::vector<OwnedObject> messages_;
  size_t bytes_ = 0;
  size_t bytes_after_drop_ = 0;
};

}  // namespace septet

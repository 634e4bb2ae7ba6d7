#pragma once

#include <vector>

#include "septet/memory/buffer.h"
#include "septet/memory/shared_bytes.h"

namespace septet {

// Bytes in several runs. It refers to long text that is shared already, and never grows by one long copy.
class Rope {
 public:
  size_t size() const { return sealed_size_ + tail_.size(); }
  bool empty() const { return size() == 0; }
  // What it keeps allocated, alone or with others.
  size_t held_bytes() const { return sealed_capacity_ + tail_.capacity(); }

  void append(Bytes text) {
    if (tail_.size() + text.size() < SharedBytes::kSmallest) return tail_.append(text);
    append_long(text);
  }
  void append(Rope&& other);
  // The last run, for a caller that encodes straight into it.
  Buffer& tail() { return tail_; }

  // Calls visit(Bytes) for each run. It allocates nothing, so a helper thread may do it.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (const SharedBytes& run : sealed_) visit(run.view());
    if (!tail_.empty()) visit(tail_.view());
  }

  // Keeps the room of the last run.
  void clear() {
    sealed_.clear();
    sealed_size_ = sealed_capacity_ = 0;
    tail_.clear();
  }

  void swap(Rope& other) noexcept {
    sealed_.swap(other.sealed_);
    std::swap(sealed_size_, other.sealed_size_);
    std::swap(sealed_capacity_, other.sealed_capacity_);
    tail_.swap(other.tail_);
  }

 private:
  void append_long(Bytes text);
  void add(SharedBytes run);
  void seal_tail();

  std::vector<SharedBytes> sealed_;
  size_t sealed_size_ = 0;
  size_t sealed_capacity_ = 0;
  Buffer tail_;
};

}  // namespace septet

#include "septet/memory/rope.h"

namespace septet {

void Rope::append_long(Bytes text) {
  constexpr size_t kLargestGrownRun = kMiB;
  if (SharedBytes shared = SharedBytes::find(text)) {
    seal_tail();
    return add(std::move(shared));
  }
  if (tail_.room() < text.size() && tail_.size() + text.size() > kLargestGrownRun) seal_tail();
  tail_.append(text);
}

void Rope::append(Rope&& other) {
  seal_tail();
  for (SharedBytes& run : other.sealed_) add(std::move(run));
  tail_.swap(other.tail_);
  other.clear();
}

void Rope::add(SharedBytes run) {
  sealed_size_ += run.view().size();
  sealed_capacity_ += run.capacity();
  sealed_.push_back(std::move(run));
}

void Rope::seal_tail() {
  if (tail_.empty()) return;
  if (tail_.size() >= tail_.capacity() / 2) return add(SharedBytes(std::move(tail_)));
  // The few bytes between long arguments are not worth the tail's whole room.
  Buffer copy;
  copy.append(tail_.view());
  tail_.clear();
  add(SharedBytes(std::move(copy)));
}

}  // namespace septet

#include "septet/memory/buffer.h"

#include <algorithm>

#include "septet/base/check.h"
#include "septet/memory/allocator.h"

namespace septet {

Buffer::~Buffer() {
  if (data_ != nullptr) memory::release(data_, capacity_);
}

void Buffer::reserve(size_t capacity) {
  if (capacity <= capacity_) return;
  capacity = memory::usable_size(capacity);
  data_ = static_cast<char*>(memory::reallocate(data_, capacity_, capacity, size_));
  capacity_ = capacity;
}

bool Buffer::try_reserve(size_t capacity) {
  SEPTET_DCHECK(data_ == nullptr && capacity > memory::kLargestSlot, "only a first, large allocation may fail");
  data_ = static_cast<char*>(memory::try_allocate_large(capacity));
  if (data_ != nullptr) capacity_ = memory::usable_size(capacity);
  return data_ != nullptr;
}

void Buffer::grow(size_t more) { reserve(std::max({size_ + more, capacity_ * 2, size_t{128}})); }

void Buffer::insert(size_t offset, Bytes text) {
  if (text.empty()) return;
  reserve(size_ + text.size());
  std::memmove(data_ + offset + text.size(), data_ + offset, size_ - offset);
  copy_bytes(data_ + offset, text);
  size_ += text.size();
}

void Buffer::erase_front(size_t size) {
  size_ -= size;
  if (size != 0 && size_ != 0) std::memmove(data_, data_ + size, size_);
}

}  // namespace septet

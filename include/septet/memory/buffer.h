#pragma once

#include <utility>

#include "septet/base/bytes.h"

namespace septet {

// Growable bytes from the allocator. Unlike std::string it never fills the room that it makes.
class Buffer {
 public:
  Buffer() = default;
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    Buffer(std::move(other)).swap(*this);
    return *this;
  }
  ~Buffer();

  char* data() { return data_; }
  const char* data() const { return data_; }
  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }
  size_t room() const { return capacity_ - size_; }
  bool empty() const { return size_ == 0; }
  Bytes view() const { return {data_, size_}; }

  void reserve(size_t capacity);
  // For a buffer that has no room yet, and a size that a client has chosen. False if there is no such memory.
  bool try_reserve(size_t capacity);

  // Returns the end of the contents, with room for `size` more bytes. Follow it with set_end.
  char* make_room(size_t size) {
    if (room() < size) grow(size);
    return data_ + size_;
  }
  void set_end(const char* end) { size_ = end - data_; }

  void append(Bytes text) { set_end(copy_bytes(make_room(text.size()), text)); }
  void insert(size_t offset, Bytes text);
  void erase_front(size_t size);
  void truncate(size_t size) { size_ = size; }
  void clear() { size_ = 0; }
  // Gives the allocation away. The caller releases it, with the capacity that it had.
  char* release() {
    size_ = capacity_ = 0;
    return std::exchange(data_, nullptr);
  }

  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

 private:
  void grow(size_t more);

  char* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace septet

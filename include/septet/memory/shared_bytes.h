#pragma once

#include <utility>

#include "septet/base/bytes.h"
#include "septet/memory/buffer.h"

namespace septet {

// A reader of a shared allocation that lets the owner go on writing to it, by keeping what is overwritten.
class WriteWatcher {
 public:
  virtual void before_write(size_t offset, size_t size) = 0;
  // The watcher's reference is now the only one.
  virtual void left_alone() = 0;

 protected:
  ~WriteWatcher() = default;
};

// A counted reference to the bytes at the start of an allocation. A long argument becomes a value, an effect and
// a part of the replication stream this way, without a copy.
//
// The counts are in a table beside the allocator, by address. So an object holds its payload as a plain pointer,
// and pays nothing until that is shared. Such a holder is an "owner", and uses the static functions at the end.
class SharedBytes {
 public:
  // Shorter text is cheap to copy, so nobody looks for it in the table.
  static constexpr size_t kSmallest = 128 * kKiB;

  SharedBytes() = default;
  // Takes over the allocation of a buffer that is not empty.
  explicit SharedBytes(Buffer&& buffer);
  SharedBytes(const SharedBytes& other) : SharedBytes(other.record_, other.text_) {}
  SharedBytes(SharedBytes&& other) noexcept { swap(other); }
  SharedBytes& operator=(SharedBytes other) noexcept {
    swap(other);
    return *this;
  }
  ~SharedBytes() {
    if (record_ != nullptr) drop();
  }

  // Refers to `text` if that fills most of an allocation that is shared already. Otherwise null.
  static SharedBytes find(Bytes text) { return text.size() < kSmallest ? SharedBytes() : look_up(text); }

  explicit operator bool() const { return record_ != nullptr; }
  Bytes view() const { return text_; }
  size_t capacity() const;

  // At most one reference to an allocation has a watcher. False if another has.
  bool watch(WriteWatcher& watcher) const;
  void stop_watching() const;

  // Makes the caller an owner too.
  char* add_owner() const;
  // `text` starts the owner's allocation, and has at least kSmallest bytes.
  static SharedBytes from_owner(Bytes text, size_t capacity);
  static bool is_shared(const char* data, size_t capacity) { return capacity >= kSmallest && has_record(data); }
  // For a shared allocation: true if the owner may write to this range, which the watcher has then kept.
  static bool begin_write(const char* data, size_t offset, size_t size);
  // Frees the allocation, unless it is shared.
  static void release_owned(char* data, size_t capacity);

 private:
  struct Record;
  struct Table;

  SharedBytes(Record* record, Bytes text);
  static Table& table();
  static SharedBytes look_up(Bytes text);
  static bool has_record(const char* data);
  static void review(Record& record);
  void drop();
  void swap(SharedBytes& other) noexcept {
    std::swap(record_, other.record_);
    std::swap(text_, other.text_);
  }

  Record* record_ = nullptr;
  Bytes text_;
};

}  // namespace septet

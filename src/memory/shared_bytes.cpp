#include "septet/memory/shared_bytes.h"

#include <map>

#include "septet/base/check.h"
#include "septet/memory/allocator.h"

namespace septet {

// An allocation has a record unless a single owner is all that refers to it.
struct SharedBytes::Record {
  char* data;
  size_t capacity;
  size_t owners;
  size_t references = 0;
  WriteWatcher* watcher = nullptr;
};

// A tree, since a hash table would grow in one step.
struct SharedBytes::Table : std::map<const char*, Record> {};

SharedBytes::Table& SharedBytes::table() {
  static Table records;
  return records;
}

SharedBytes::SharedBytes(Record* record, Bytes text) : record_(record), text_(text) {
  if (record_ != nullptr) ++record_->references;
}

SharedBytes::SharedBytes(Buffer&& buffer) : text_(buffer.view()) {
  SEPTET_DCHECK(!buffer.empty(), "an empty buffer may have no allocation to share");
  const size_t capacity = buffer.capacity();
  char* data = buffer.release();
  record_ = &table().emplace(data, Record{.data = data, .capacity = capacity, .references = 1}).first->second;
}

SharedBytes SharedBytes::look_up(Bytes text) {
  const auto found = table().find(text.data());
  if (found == table().end() || text.size() <= found->second.capacity / 2) return {};
  return {&found->second, text};
}

size_t SharedBytes::capacity() const { return record_->capacity; }

bool SharedBytes::watch(WriteWatcher& watcher) const {
  if (record_->watcher != nullptr) return false;
  record_->watcher = &watcher;
  return true;
}

void SharedBytes::stop_watching() const { record_->watcher = nullptr; }

char* SharedBytes::add_owner() const {
  SEPTET_CHECK(record_->capacity >= kSmallest, "an owner would not know that its allocation is shared");
  ++record_->owners;
  return record_->data;
}

SharedBytes SharedBytes::from_owner(Bytes text, size_t capacity) {
  SEPTET_CHECK(capacity >= kSmallest, "the owner would not know that its allocation is shared");
  const Record alone{.data = const_cast<char*>(text.data()), .capacity = capacity, .owners = 1};
  return {&table().try_emplace(text.data(), alone).first->second, text};
}

bool SharedBytes::has_record(const char* data) { return table().contains(data); }

bool SharedBytes::begin_write(const char* data, size_t offset, size_t size) {
  const Record& record = table().at(data);
  if (record.owners != 1 || record.references != 1 || record.watcher == nullptr) return false;
  record.watcher->before_write(offset, size);
  return true;
}

void SharedBytes::release_owned(char* data, size_t capacity) {
  if (!is_shared(data, capacity)) return memory::release(data, capacity);
  Record& record = table().at(data);
  --record.owners;
  review(record);
}

void SharedBytes::drop() {
  --record_->references;
  review(*record_);
}

// After a count has fallen.
void SharedBytes::review(Record& record) {
  if (record.owners == 0 && record.references == 1 && record.watcher != nullptr) record.watcher->left_alone();
  if (record.references > 0 || record.owners > 1) return;
  const Record last = record;
  table().erase(last.data);
  if (last.owners == 0) memory::release(last.data, last.capacity);
}

}  // namespace septet

#include "septet/values/field_table.h"

#include <array>

namespace septet {
namespace {

char* bytes_of(FieldRecord* record) { return reinterpret_cast<char*>(record); }

}  // namespace

// Calls write(out) to fill the slot's new record, which lies over the old one if that is its size.
template <typename Write>
void FieldTable::rewrite(Slot slot, uint64_t hash, size_t size, Millis deadline, Write write) {
  FieldRecord* old = slot.get();
  const Millis old_deadline = old->deadline();
  const bool in_place = frozen() == nullptr && memory::usable_size(size) == memory::usable_size(old->allocation_size());
  FieldRecord* record = in_place ? old : fields_.allocate(size);
  write(bytes_of(record));
  if (in_place && deadline == old_deadline) return;
  if (old_deadline != kNoDeadline) deadlines_.erase(old, old_deadline);
  if (!in_place) fields_.replace(slot, record, hash);
  index(record);
  if (old_deadline != kNoDeadline && old_deadline == earliest_) find_earliest();
}

bool FieldTable::set(const Key& name, Bytes value, FieldMetadata metadata) {
  const size_t size = FieldRecord::size_of(name.name, value, metadata);
  const auto write = [&](char* out) { FieldRecord::write(out, name.name, value, metadata); };
  if (const Slot slot = fields_.find(name)) {
    rewrite(slot, name.hash, size, metadata.deadline, write);
    return false;
  }
  FieldRecord* record = fields_.allocate(size);
  write(bytes_of(record));
  add(record, name.hash);
  return true;
}

void FieldTable::set_metadata(const Key& name, FieldMetadata metadata) {
  const Slot slot = fields_.find(name);
  const char* rest = slot.get()->begin() + slot.get()->metadata_size();
  const size_t rest_size = slot.get()->end() - rest;
  const size_t metadata_size = FieldRecord::size_of(metadata);
  rewrite(slot, name.hash, metadata_size + rest_size, metadata.deadline, [&](char* out) {
    if (out + metadata_size != rest) std::memmove(out + metadata_size, rest, rest_size);
    FieldRecord::write(out, metadata);
  });
}

bool FieldTable::erase(const Key& name) {
  const Slot slot = fields_.find(name);
  if (!slot) return false;
  FieldRecord* record = slot.get();
  if (record->has_deadline()) {
    deadlines_.erase(record);
    if (record->deadline() == earliest_) find_earliest();
  }
  fields_.remove(slot, name.hash);
  return true;
}

size_t FieldTable::erase_expired(Millis now, size_t most, FunctionRef<void(Bytes name)> erasing) {
  constexpr size_t kBatch = 32;
  std::array<FieldRecord*, kBatch> batch;
  std::array<uint64_t, kBatch> hashes;
  size_t erased = 0;
  while (erased < most && earliest_ != kNoDeadline && earliest_ < now) {
    size_t expired = 0;
    for (const FieldRecord* record : deadlines_.earliest({batch.data(), std::min(kBatch, most - erased)})) {
      if (!record->is_expired(now)) break;
      hashes[expired] = hash_bytes(record->key());
      fields_.prefetch(hashes[expired++], PrefetchStep::kBlock);
    }
    for (size_t i = 0; i < expired; ++i) {
      erasing(batch[i]->key());
      deadlines_.erase(batch[i]);
      fields_.remove(fields_.locate(batch[i], hashes[i]), hashes[i]);
    }
    erased += expired;
    find_earliest();
  }
  return erased;
}

std::unique_ptr<Structure> FieldTable::clone() const {
  auto copy = std::make_unique<FieldTable>();
  fields_.for_each(
      [&](const FieldRecord* record) { copy->add(copy->fields_.duplicate(record), hash_bytes(record->key())); });
  return copy;
}

uint64_t FieldTable::compact(uint64_t cursor, Budget& budget) {
  return fields_.compact(cursor, budget, [this](const FieldRecord* from, FieldRecord* to) {
    if (!from->has_deadline()) return;
    deadlines_.erase(from);
    deadlines_.insert(to);
  });
}

void FieldTable::add(FieldRecord* record, uint64_t hash) {
  fields_.add(record, hash);
  index(record);
}

void FieldTable::index(FieldRecord* record) {
  if (!record->has_deadline()) return;
  latest_ = deadlines_.empty() ? record->deadline() : std::max(latest_, record->deadline());
  earliest_ = earlier_deadline(earliest_, record->deadline());
  deadlines_.insert(record);
}

void FieldTable::find_earliest() { earliest_ = deadlines_.empty() ? kNoDeadline : deadlines_.front()->deadline(); }

}  // namespace septet

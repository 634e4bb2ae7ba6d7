#include "septet/values/hash.h"

#include <set>

#include "septet/base/check.h"
#include "septet/values/field_table.h"
#include "septet/values/frozen_members.h"

namespace septet {
namespace {

// Reads the payload of a packed hash.
class PackedFields {
 public:
  using Count = uint16_t;
  static constexpr int64_t kMostFields = UINT16_MAX;

  explicit PackedFields(const ValkeyObject& object) : payload_(object.payload()), records_(payload_) {
    const bool is_expiring = object.encoding() == Encoding::kPackedExpiring;
    if (!payload_.empty()) records_.remove_prefix(sizeof(Count) + (is_expiring ? sizeof(Millis) : 0));
  }

  size_t count() const { return payload_.empty() ? 0 : load<Count>(payload_.data()); }
  size_t bytes() const { return payload_.size(); }
  size_t header_size() const { return payload_.size() - records_.size(); }
  size_t offset_of(const FieldRecord& record) const { return record.begin() - payload_.data(); }

  const FieldRecord* find(Bytes wanted) const {
    for (const char* at = records_.begin(); at != records_.end();) {
      const Bytes name = FieldRecord::at(at).key();
      // Names in one hash tend to differ at their ends.
      if (name.size() == wanted.size() && (name.empty() || name.back() == wanted.back()) && same_bytes(name, wanted)) {
        return &FieldRecord::at(at);
      }
      at = sds::read(name.end()).end();
    }
    return nullptr;
  }

  const FieldRecord& nth(size_t index) const {
    const char* at = records_.begin();
    for (; index > 0; --index) at = FieldRecord::at(at).end();
    return FieldRecord::at(at);
  }

  // `visit` may overwrite the record that it is given, and those before it.
  template <typename Visit>
  void for_each(Visit visit) const {
    for (const char* at = records_.begin(); at != records_.end();) {
      const FieldRecord& record = FieldRecord::at(at);
      at = record.end();
      visit(record);
    }
  }

  Millis find_earliest() const {
    Millis earliest = kNoDeadline;
    for_each([&](const FieldRecord& record) { earliest = earlier_deadline(earliest, record.deadline()); });
    return earliest;
  }

 private:
  Bytes payload_;
  Bytes records_;
};

const FieldTable& field_table_of(const ValkeyObject& object) { return object.structure<FieldTable>(); }

bool is_known_all_expired(const ValkeyObject& object, Millis now) {
  return object.is_structure() && field_table_of(object).is_all_expired(now);
}

}  // namespace

size_t HashView::size() const {
  return object_->is_structure() ? field_table_of(*object_).size() : PackedFields(*object_).count();
}

size_t HashView::size(Millis now, size_t enough) const {
  if (!has_expired_field(now)) return size();
  if (is_known_all_expired(*object_, now)) return 0;
  size_t count = 0;
  uint64_t cursor = 0;
  do {
    cursor = scan(cursor, [&](const Field& field) { count += field.is_expired(now) ? 0 : 1; });
  } while (cursor != 0 && count < enough);
  return count;
}

Millis HashView::stored_earliest() const {
  if (object_->is_structure()) return field_table_of(*object_).earliest_deadline();
  return load<Millis>(object_->payload().data() + sizeof(PackedFields::Count));
}

std::optional<Field> HashView::find(const Key& name) const {
  const FieldRecord* record =
      object_->is_structure() ? field_table_of(*object_).fields().get(name) : PackedFields(*object_).find(name.name);
  if (record == nullptr) return std::nullopt;
  return record->read();
}

std::optional<Field> HashView::find(const Key& name, Millis now) const {
  const std::optional<Field> field = find(name);
  return field && field->is_expired(now) ? std::nullopt : field;
}

void HashView::for_each(Visit visit) const {
  if (object_->is_structure()) {
    field_table_of(*object_).fields().for_each([&](const FieldRecord* record) { visit(record->read()); });
  } else {
    PackedFields(*object_).for_each([&](const FieldRecord& record) { visit(record.read()); });
  }
}

void HashView::for_each(Millis now, Visit visit) const {
  if (!has_expired_field(now)) return for_each(visit);
  if (is_known_all_expired(*object_, now)) return;
  for_each([&](const Field& field) {
    if (!field.is_expired(now)) visit(field);
  });
}

uint64_t HashView::scan(uint64_t cursor, Visit visit) const {
  if (!object_->is_structure()) {
    for_each(visit);
    return 0;
  }
  return field_table_of(*object_).fields().scan(cursor, [&](auto slot) { visit(slot.get()->read()); });
}

std::optional<Field> HashView::random_field(Random& random, Millis now) const {
  constexpr int kMostDraws = 100;
  const size_t count = size();
  if (count == 0) return std::nullopt;
  for (int draw = 0; draw < kMostDraws; ++draw) {
    const FieldRecord& record = object_->is_structure() ? *field_table_of(*object_).fields().random_element(random)
                                                        : PackedFields(*object_).nth(random.below(count));
    if (!record.is_expired(now)) return record.read();
  }
  if (is_known_all_expired(*object_, now)) return std::nullopt;
  // Scan from a random place to the end, and then from the start, until some fields turn up.
  std::optional<Field> found;
  uint64_t cursor = random();
  for (uint64_t ends = 0, seen = 0; ends < 2 && !found; ends += cursor == 0 ? 1 : 0) {
    cursor = scan(cursor, [&](const Field& field) {
      if (!field.is_expired(now) && random.below(++seen) == 0) found = field;
    });
  }
  return found;
}

std::unique_ptr<FrozenMembers<FieldRecord>> HashView::freeze(FrozenTally& tally) const {
  return std::make_unique<FrozenMembers<FieldRecord>>(field_table_of(*object_).fields(), tally);
}

void HashView::check_packed() const {
  const Bytes payload = object_->payload();
  const PackedFields packed(*object_);
  std::set<Bytes> names;
  packed.for_each([&](const FieldRecord& record) {
    SEPTET_CHECK(record.end() <= payload.end(), "a field passes the end of its hash");
    SEPTET_CHECK(names.insert(record.key()).second, "a hash has a field twice");
  });
  SEPTET_CHECK(names.size() == packed.count() && names.empty() == payload.empty(), "a hash miscounts its fields");
  SEPTET_CHECK(earliest_deadline() == packed.find_earliest(), "a hash has the wrong earliest deadline");
}

bool Hash::set(const Key& name, Bytes value, FieldMetadata metadata) {
  editor_.note_edit();
  if (editor_.object().is_structure()) return table().set(name, value, metadata);
  if (static_cast<int64_t>(std::max(name.name.size(), value.size())) > limits_.hash_value) {
    return unpack().set(name, value, metadata);
  }
  make_header(metadata.has_deadline());
  const PackedFields packed(editor_.object());
  const size_t size = FieldRecord::size_of(name.name, value, metadata);
  if (const FieldRecord* old = packed.find(name.name)) {
    const Millis old_deadline = old->deadline();
    FieldRecord::write(editor_.splice(packed.offset_of(*old), old->allocation_size(), size), name.name, value,
                       metadata);
    if (old_deadline != metadata.deadline) update_header(0, old_deadline, metadata.deadline);
    return false;
  }
  if (static_cast<int64_t>(packed.count()) >= std::min(limits_.hash_entries, PackedFields::kMostFields)) {
    return unpack().set(name, value, metadata);
  }
  FieldRecord::write(editor_.splice(packed.bytes(), 0, size), name.name, value, metadata);
  update_header(1, kNoDeadline, metadata.deadline);
  return true;
}

void Hash::set_metadata(const Key& name, FieldMetadata metadata) {
  editor_.note_edit();
  if (editor_.object().is_structure()) return table().set_metadata(name, metadata);
  make_header(metadata.has_deadline());
  const PackedFields packed(editor_.object());
  const FieldRecord& old = *packed.find(name.name);
  const Millis old_deadline = old.deadline();
  FieldRecord::write(editor_.splice(packed.offset_of(old), old.metadata_size(), FieldRecord::size_of(metadata)),
                     metadata);
  update_header(0, old_deadline, metadata.deadline);
}

bool Hash::erase(const Key& name) {
  if (editor_.object().is_structure()) return editor_.note_edit_if(table().erase(name));
  const PackedFields packed(editor_.object());
  const FieldRecord* old = packed.find(name.name);
  if (old == nullptr) return false;
  const Millis old_deadline = old->deadline();
  editor_.splice(packed.offset_of(*old), old->allocation_size(), 0);
  update_header(-1, old_deadline, kNoDeadline);
  return true;
}

size_t Hash::erase_expired(Millis now, size_t most, FunctionRef<void(Bytes name)> erasing) {
  if (most == 0 || !view().has_expired_field(now)) return 0;
  editor_.note_edit();
  if (editor_.object().is_structure()) return table().erase_expired(now, most, erasing);
  char* payload = editor_.mutable_payload();
  const PackedFields packed(editor_.object());
  size_t kept = packed.header_size();
  size_t erased = 0;
  packed.for_each([&](const FieldRecord& record) {
    if (erased < most && record.is_expired(now)) {
      erasing(record.key());
      ++erased;
      return;
    }
    const size_t size = record.allocation_size();
    std::memmove(payload + kept, record.begin(), size);
    kept += size;
  });
  editor_.splice(kept, packed.bytes() - kept, 0);
  update_header(-static_cast<int>(erased), view().earliest_deadline(), kNoDeadline);
  return erased;
}

FieldTable& Hash::table() { return editor_.structure<FieldTable>(); }

FieldTable& Hash::unpack() {
  auto large = std::make_unique<FieldTable>();
  view().for_each([&](const Field& field) { large->set(field.name, field.value, field); });
  editor_.assign(editor_.object().type(), std::move(large));
  return table();
}

void Hash::make_header(bool with_deadline) {
  using Count = PackedFields::Count;
  if (editor_.object().payload().empty()) store(editor_.splice(0, 0, sizeof(Count)), Count{0});
  if (!with_deadline || editor_.object().encoding() == Encoding::kPackedExpiring) return;
  store(editor_.splice(sizeof(Count), 0, sizeof(Millis)), kNoDeadline);
  editor_.set_encoding(Encoding::kPackedExpiring);
}

// After a change to the records. The last field takes the header with it.
void Hash::update_header(int added, Millis old_deadline, Millis new_deadline) {
  using Count = PackedFields::Count;
  char* header = editor_.mutable_payload();
  const auto count = static_cast<Count>(load<Count>(header) + added);
  if (count == 0) return editor_.assign(editor_.object().type(), Encoding::kPacked, Bytes());
  store(header, count);
  if (old_deadline == new_deadline) return;
  const Millis earliest = view().earliest_deadline();
  const bool was_earliest = old_deadline != kNoDeadline && old_deadline == earliest;
  store(header + sizeof(Count),
        was_earliest ? PackedFields(editor_.object()).find_earliest() : earlier_deadline(earliest, new_deadline));
}

}  // namespace septet

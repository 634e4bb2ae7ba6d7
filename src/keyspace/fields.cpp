#include "septet/keyspace/fields.h"

namespace septet {

std::optional<Field> FieldWriter::find(const Key& name) {
  if (!exists()) return std::nullopt;
  const std::optional<Field> field = hash_.view().find(name);
  if (!field || !field->is_expired(now_)) return field;
  expiring(object().key(), name.name);
  hash_.erase(name);
  remove_if_empty();
  return std::nullopt;
}

bool FieldWriter::erase_as_expired(const Key& name) {
  if (!erase(name)) return false;
  ++database().common_.stats.expired_fields;
  return true;
}

size_t FieldWriter::delete_expired(size_t most) {
  if (!exists()) return 0;
  const size_t count = hash_.erase_expired(now_, most, [this](Bytes name) { expiring(object().key(), name); });
  if (count > 0) remove_if_empty();
  return count;
}

// Every field whose deadline has passed leaves through here.
void FieldWriter::expiring(Bytes key, Bytes name) {
  KeyspaceCommon& common = database().common_;
  ++common.stats.expired_fields;
  ++unannounced_;
  common.observers.all([&](KeyspaceObserver& observer) { observer.field_expired(database(), key, type_, name); });
}

void FieldWriter::announce_expiries() {
  WriteHandle::changed({value_type(type_).events, type_ == Type::kHash ? "hexpired" : "exhexpired", true},
                       std::exchange(unannounced_, 0));
}

// Not left to the handle's end: a field that is set next starts a new key, without the old one's deadline.
// A command that has erased fields sets none, and must announce its change before the key goes.
void FieldWriter::remove_if_empty() {
  if (has_erased_ || hash_.view().size() != 0) return;
  announce_expiries();
  remove({kDeleted.kind, kDeleted.name, true});
}

void FieldReader::delete_expired(size_t most) {
  if (object_ == nullptr || !view().has_expired_field(db_.expiry_time())) return;
  write([&](FieldWriter& writer) { writer.delete_expired(most); });
}

void FieldReader::expire(const Key& name) {
  write([&](FieldWriter& writer) { writer.find(name); });
}

void FieldReader::write(FunctionRef<void(FieldWriter&)> change) {
  if (db_.common_.deletion_suspended) return;
  if (!writer_) writer_.emplace(db_, key_, object_->type(), const_cast<ValkeyObject*>(object_));
  change(*writer_);
  object_ = writer_->exists() ? &writer_->object() : nullptr;
}

}  // namespace septet

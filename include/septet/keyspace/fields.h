#pragma once

#include <optional>

#include "septet/keyspace/database.h"
#include "septet/keyspace/errors.h"
#include "septet/values/hash.h"

namespace septet {

// The write handle for the fields of a hash of either type. It deletes an expired field before it finds
// or sets it, and the key goes at once with a last field that expires.
//
// The hash keeps its place among the expiring hashes meanwhile, since most writes leave its earliest
// deadline alone. So no other handle may open or close while this one is open.
class FieldWriter final : public WriteHandle {
 public:
  // For a command: first deletes a few expired fields of any key. Refuses a key of another type.
  FieldWriter(Database& db, const Key& key, Type type) : FieldWriter(db, key, type, db.lookup_to_write_fields(key)) {}
  FieldWriter(Database& db, const Key& key, Type type, ValkeyObject* object)
      : WriteHandle(db, key, object, Listing::kKept),
        hash_(*this, packing_limits()),
        type_(type),
        now_(db.expiry_time()) {
    if (object != nullptr && object->type() != type) refuse(errors::kWrongType);
  }
  ~FieldWriter() {
    if (unannounced_ != 0) announce_expiries();
  }

  std::optional<Field> find(const Key& name);

  // Before several of `set`: deletes the expired fields among every `step`th word. If they were the last, the
  // key goes now, as it will where their deletion is replayed ahead of the command.
  template <typename Names>
  void expire_named(const Names& words, size_t step) {
    for (size_t i = 0; i < words.size() && exists() && hash_.view().has_expired_field(now_); i += step)
      find(words[i].text);
  }

  // As Hash::set. Makes the key if it is missing.
  bool set(const Key& name, Bytes value, FieldMetadata metadata = {}) {
    if (exists() && hash_.view().has_expired_field(now_)) find(name);
    if (!exists()) assign(type_, Encoding::kPacked, Bytes());
    return hash_.set(name, value, metadata);
  }
  // For a field that find() has just given.
  void set_metadata(const Key& name, FieldMetadata metadata) { hash_.set_metadata(name, metadata); }
  // Also true for a field that was expired.
  bool erase(const Key& name) {
    const bool erased = exists() && hash_.erase(name);
    has_erased_ |= erased;
    return erased;
  }
  // For a field that is given a deadline in the past: the command's own change, counted as an expiry.
  bool erase_as_expired(const Key& name);

  // Deletes up to `most` expired fields, and returns how many.
  size_t delete_expired(size_t most);

  void changed(Bytes event, uint64_t count = 1) {
    if (unannounced_ != 0) announce_expiries();
    WriteHandle::changed({value_type(type_).events, event}, count);
  }

 private:
  void expiring(Bytes key, Bytes name);
  void announce_expiries();
  void remove_if_empty();

  Hash hash_;
  Type type_;
  Millis now_;
  uint64_t unannounced_ = 0;  // expiries, which share one event
  bool has_erased_ = false;
};

// Reads the fields of a hash of either type. An expired field that is asked for by name is deleted, or
// only hidden while deletion is suspended. No handle may open or close while this exists.
class FieldReader {
 public:
  // Refuses a key of another type.
  FieldReader(Database& db, const Key& key, Type type) : db_(db), key_(key), object_(db.find(key)) {
    if (object_ != nullptr && object_->type() != type) refuse(errors::kWrongType);
  }

  // Whether the key exists, which an expiry may end.
  explicit operator bool() const { return object_ != nullptr; }
  // The key exists. Valid until the next expiry.
  HashView view() const { return HashView(*object_); }

  std::optional<Field> find(const Key& name) {
    if (object_ == nullptr) return std::nullopt;
    std::optional<Field> field = view().find(name);
    if (field && field->is_expired(db_.expiry_time())) {
      expire(name);
      field.reset();
    }
    return field;
  }

  void delete_expired(size_t most);

 private:
  void expire(const Key& name);
  void write(FunctionRef<void(FieldWriter&)> change);

  Database& db_;
  Key key_;
  const ValkeyObject* object_;
  std::optional<FieldWriter> writer_;  // from the first expiry on
};

}  // namespace septet

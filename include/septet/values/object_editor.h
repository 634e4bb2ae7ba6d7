#pragma once

#include <memory>
#include <utility>

#include "septet/values/object.h"

namespace septet {

// Makes or changes one key's object. A change that does not fit moves the object, so views of it,
// and of its key, last only until the next change. A subclass keeps whatever points to it right.
class ObjectEditor {
 public:
  ObjectEditor(const ObjectEditor&) = delete;
  ObjectEditor& operator=(const ObjectEditor&) = delete;

  bool exists() const { return object_ != nullptr; }
  const ValkeyObject& object() const { return *object_; }

  // These replace the value, and make the object if there is none. `payload` is no part of the old one.
  void assign(Type type, Encoding encoding, Bytes payload) {
    copy_bytes(assign(type, encoding, payload.size()), payload);
  }
  // Returns the payload for the caller to fill.
  char* assign(Type type, Encoding encoding, size_t size);
  void assign(Type type, std::unique_ptr<Structure> structure);
  // Refers to a payload of at least SharedBytes::kSmallest bytes, without copying it.
  void assign(Type type, Encoding encoding, const SharedBytes& payload);
  // A deep copy of another object's value.
  void assign_copy(const ValkeyObject& source);
  // Takes over another object's value, without copying a large one.
  void assign(OwnedObject source);

  // Replaces `removed` bytes at `offset` in the payload by `inserted` bytes for the caller to fill,
  // and returns where they start. If the two are equal, those bytes stay as they are. A large payload grows with room
  // to spare.
  char* splice(size_t offset, size_t removed, size_t inserted);
  // The payload, to change in place.
  char* mutable_payload() {
    const size_t size = object_->payload().size();
    return splice(0, size, size);
  }
  // From one encoding with a payload to another.
  void set_encoding(Encoding encoding) { object_->encoding_ = static_cast<uint32_t>(encoding); }

  template <typename T = Structure>
  T& structure() {
    return const_cast<T&>(object_->structure<T>());
  }

  // Whoever changes a structure says so, since the editor cannot see that. It is for the write handle's check.
  void note_edit() { was_edited_ = kHasDebugChecks; }
  bool note_edit_if(bool has_changed) {
    if (has_changed) note_edit();
    return has_changed;
  }
  // Takes a large value, or a part of one, that the object no longer has.
  virtual void discard(std::unique_ptr<Disposable> value) = 0;

  // Saves a second move, if a deadline is about to follow a change of the value.
  void expect_deadline() { wants_deadline_slot_ = true; }

  // Moves the object and its payload out of sparse slabs.
  void compact();

 protected:
  // `key` is read when the object is made, and must last until then.
  ObjectEditor(Bytes key, ValkeyObject* object) : object_(object), new_key_(key) {}
  ~ObjectEditor() = default;

  // `to` takes the place of `from`, which is null for a new object. The values of both are unreadable.
  virtual void moved(ValkeyObject* from, ValkeyObject* to) = 0;

  // Stores a deadline, or kNoDeadline. May move the object, which has no deadline at that moment.
  void store_deadline(Millis deadline);
  // Frees the object, handing a large value to discard().
  void destroy();

  ValkeyObject* object_;
  bool was_edited_ = false;

 private:
  using External = ValkeyObject::External;

  size_t head_size() const;
  bool fits_in_place(size_t value_size) const;
  ValkeyObject* allocate(size_t value_size) const;
  void replace_by(ValkeyObject* fresh);
  void move_object();
  char* assign_anew(Type type, Encoding encoding, size_t size);
  char* make_value_area(Type type, Encoding encoding, size_t value_size, bool embedded);
  bool may_splice_in_place(size_t offset, size_t removed, size_t inserted) const;
  char* splice_external(size_t offset, size_t removed, size_t inserted);
  char* splice_by_copy(size_t offset, size_t removed, size_t inserted);
  void drop_value();

  Bytes new_key_;
  bool wants_deadline_slot_ = false;
};

// Builds a value outside the keyspace, such as the result of a STORE command.
class ObjectBuilder final : public ObjectEditor {
 public:
  // Starts with no object.
  explicit ObjectBuilder(Bytes key = {}) : ObjectEditor(key, nullptr) {}
  // Starts with an empty collection.
  explicit ObjectBuilder(Type type) : ObjectBuilder() { assign(type, Encoding::kPacked, Bytes()); }
  ~ObjectBuilder() { finish(); }

  using ObjectEditor::store_deadline;

  OwnedObject finish() { return OwnedObject(std::exchange(object_, nullptr)); }

 private:
  void moved(ValkeyObject* /*from*/, ValkeyObject* /*to*/) override {}
  void discard(std::unique_ptr<Disposable> /*value*/) override {}
};

}  // namespace septet

#include "septet/values/object_editor.h"

#include <algorithm>
#include <new>

#include "septet/memory/allocator.h"
#include "septet/values/frozen_value.h"

namespace septet {
namespace {

// An allocation is reused only while little of it would be wasted.
bool is_snug(size_t needed, size_t capacity) { return needed <= capacity && capacity - needed <= 16 + needed / 4; }

}  // namespace

[[gnu::flatten]] char* ObjectEditor::assign(Type type, Encoding encoding, size_t size) {
  note_edit();
  if (!exists() || !object_->is_embedded() || !fits_in_place(sds::total_size(size)))
    return assign_anew(type, encoding, size);
  char* area = object_->value_area();
  object_->type_ = static_cast<uint32_t>(type);
  set_encoding(encoding);
  return sds::write_header(area, size);
}

[[gnu::noinline]] char* ObjectEditor::assign_anew(Type type, Encoding encoding, size_t size) {
  if (exists()) memory::prefetch_release(object_, object_->allocation_size());
  const size_t head = head_size();
  const size_t embedded_size = sds::total_size(size);
  const size_t external_object = head + sizeof(External);
  const size_t room =
      external_object <= memory::kLargestSmall ? memory::kLargestSmall : memory::usable_size(external_object);
  if (head + embedded_size <= room)
    return sds::write_header(make_value_area(type, encoding, embedded_size, true), size);

  External external{};
  if (exists() && !object_->is_embedded() && !object_->is_structure() && object_->refcount_ == 1) {
    external = load<External>(object_->value_area());
  }
  if (external.data != nullptr && is_snug(size, external.capacity) &&
      !SharedBytes::is_shared(external.data, external.capacity)) {
    object_->set_flag(ValkeyObject::kEmbeddedValue, true);  // so that the payload is not freed
  } else {
    external.capacity = memory::usable_size(size);
    external.data = static_cast<char*>(memory::allocate(external.capacity));
  }
  external.size = size;
  store(make_value_area(type, encoding, sizeof(External), false), external);
  return external.data;
}

void ObjectEditor::assign(Type type, std::unique_ptr<Structure> structure) {
  store(make_value_area(type, Encoding::kStructure, sizeof(void*), false), structure.release());
}

void ObjectEditor::assign(Type type, Encoding encoding, const SharedBytes& payload) {
  const External external{payload.add_owner(), payload.view().size(), payload.capacity()};
  store(make_value_area(type, encoding, sizeof(External), false), external);
}

void ObjectEditor::assign_copy(const ValkeyObject& source) {
  if (source.is_structure()) return assign(source.type(), source.structure().clone());
  assign(source.type(), source.encoding(), source.payload());
}

void ObjectEditor::assign(OwnedObject source) {
  if (source->is_embedded() || source->refcount_ > 1) {
    const SharedBytes payload = source->share_payload();
    return payload ? assign(source->type(), source->encoding(), payload) : assign_copy(*source);
  }
  const size_t size = source->is_structure() ? sizeof(void*) : sizeof(External);
  std::memcpy(make_value_area(source->type(), source->encoding(), size, false), source->value_area(), size);
  memory::release(source.get(), source->allocation_size());
  static_cast<void>(source.release());
}

char* ObjectEditor::splice(size_t offset, size_t removed, size_t inserted) {
  note_edit_if(removed + inserted > 0);
  if (!may_splice_in_place(offset, removed, inserted)) return splice_by_copy(offset, removed, inserted);
  const Bytes old = object_->payload();
  char* data = const_cast<char*>(old.data());
  if (removed == inserted) return data + offset;

  const size_t size = old.size() - removed + inserted;
  if (!object_->is_embedded()) {
    // Half the limit, so that a value at the limit does not move in and out at each change.
    const bool could_embed = object_->head_size() + size < memory::kLargestSmall / 2;
    return could_embed ? splice_by_copy(offset, removed, inserted) : splice_external(offset, removed, inserted);
  }
  if (sds::header_size(size) != sds::header_size(old.size()) || !fits_in_place(sds::total_size(size))) {
    return splice_by_copy(offset, removed, inserted);
  }
  std::memmove(data + offset + inserted, data + offset + removed, old.size() - offset - removed);
  return sds::write_header(object_->value_area(), size) + offset;
}

// A frozen string allows what moves no bytes: an overwrite, or an append that fits.
inline bool ObjectEditor::may_splice_in_place(size_t offset, size_t removed, size_t inserted) const {
  if (object_->refcount_ > 1) return false;
  if (object_->is_embedded()) return true;
  const auto external = load<External>(object_->value_area());
  if (!SharedBytes::is_shared(external.data, external.capacity)) return true;
  const bool appends = offset == external.size && inserted <= external.capacity - external.size;
  return (removed == inserted || appends) && SharedBytes::begin_write(external.data, offset, inserted);
}

char* ObjectEditor::splice_external(size_t offset, size_t removed, size_t inserted) {
  auto external = load<External>(object_->value_area());
  const size_t size = external.size - removed + inserted;
  const auto reallocate = [&](size_t wanted, size_t kept) {
    const size_t capacity = memory::usable_size(std::max<size_t>(wanted, 1));
    external.data = static_cast<char*>(memory::reallocate(external.data, external.capacity, capacity, kept));
    external.capacity = capacity;
  };
  // Large size classes are about a fifth apart, which makes growth geometric.
  if (size > external.capacity) reallocate(size, external.size);
  std::memmove(external.data + offset + inserted, external.data + offset + removed, external.size - offset - removed);
  if (inserted < removed && size < external.capacity / 2) reallocate(size, size);
  external.size = size;
  store(object_->value_area(), external);
  return external.data + offset;
}

char* ObjectEditor::splice_by_copy(size_t offset, size_t removed, size_t inserted) {
  // An extra reference makes assign() leave the old payload as it is.
  ++object_->refcount_;
  const SharedObject source(object_);
  const Bytes old = source->payload();
  char* data = assign(source->type(), source->encoding(), old.size() - removed + inserted);
  copy_bytes(data, old.substr(0, removed == inserted ? offset + removed : offset));
  copy_bytes(data + offset + inserted, old.substr(offset + removed));
  return data + offset;
}

void ObjectEditor::compact() {
  if (object_->refcount_ > 1) return;
  if (!object_->is_embedded() && !object_->is_structure()) {
    auto external = load<External>(object_->value_area());
    external.data = static_cast<char*>(memory::compact(external.data, external.capacity));
    store(object_->value_area(), external);
  }
  if (memory::should_move(object_, object_->allocation_size())) move_object();
  was_edited_ = false;
}

void ObjectEditor::store_deadline(Millis deadline) {
  if (deadline != kNoDeadline) {
    if (!object_->has_deadline_slot()) {
      wants_deadline_slot_ = true;
      move_object();
    }
    store(object_->tail(), deadline);
  }
  object_->set_flag(ValkeyObject::kHasDeadline, deadline != kNoDeadline);
}

void ObjectEditor::destroy() {
  drop_value();
  replace_by(nullptr);
}

// The size of all that precedes the value, as the object will be after its next move.
size_t ObjectEditor::head_size() const {
  if (!exists())
    return sizeof(ValkeyObject) + (wants_deadline_slot_ ? sizeof(Millis) : 0) + sds::total_size(new_key_.size());
  return object_->head_size() + (wants_deadline_slot_ && !object_->has_deadline_slot() ? sizeof(Millis) : 0);
}

bool ObjectEditor::fits_in_place(size_t value_size) const {
  if (!exists() || object_->refcount_ > 1 || (wants_deadline_slot_ && !object_->has_deadline_slot())) return false;
  return is_snug(object_->head_size() + value_size, object_->allocation_size());
}

// A copy of all but the value, with room for `value_size` bytes of value.
ValkeyObject* ObjectEditor::allocate(size_t value_size) const {
  const size_t head = head_size();
  // Nothing records the size of a large object, so it depends on the key alone.
  const bool is_small = head + value_size <= memory::kLargestSmall;
  const size_t size = memory::usable_size(head + (is_small ? value_size : sizeof(External)));
  auto* fresh = new (memory::allocate(size)) ValkeyObject;
  fresh->words_ = is_small ? size / 8 : 0;
  if (exists()) {
    fresh->lru_ = object_->lru_;
    fresh->flags_ = object_->flags_;
    if (object_->has_deadline()) store(fresh->tail(), object_->deadline());
  }
  if (wants_deadline_slot_) fresh->set_flag(ValkeyObject::kDeadlineSlot, true);
  sds::write(fresh->tail() + (fresh->has_deadline_slot() ? sizeof(Millis) : 0), exists() ? object_->key() : new_key_);
  return fresh;
}

// Lets go of the old object, whose value has been dropped or handed on unless it is shared.
void ObjectEditor::replace_by(ValkeyObject* fresh) {
  ValkeyObject* old = std::exchange(object_, fresh);
  if (fresh != nullptr) moved(old, fresh);
  if (old != nullptr && --old->refcount_ == 0) memory::release(old, old->allocation_size());
}

void ObjectEditor::move_object() {
  if (object_->is_embedded() || object_->refcount_ > 1) {
    if (const SharedBytes payload = object_->share_payload())
      return assign(object_->type(), object_->encoding(), payload);
    splice_by_copy(0, 0, 0);
    return;
  }
  const size_t size = object_->is_structure() ? sizeof(void*) : sizeof(External);
  ValkeyObject* fresh = allocate(size);
  fresh->type_ = object_->type_;
  fresh->encoding_ = object_->encoding_;
  std::memcpy(fresh->value_area(), object_->value_area(), size);
  replace_by(fresh);
}

// Drops the old value, and returns `value_size` bytes for the new one.
char* ObjectEditor::make_value_area(Type type, Encoding encoding, size_t value_size, bool embedded) {
  note_edit();
  if (exists()) drop_value();
  if (!fits_in_place(value_size)) replace_by(allocate(value_size));
  object_->type_ = static_cast<uint32_t>(type);
  set_encoding(encoding);
  object_->set_flag(ValkeyObject::kEmbeddedValue, embedded);
  return object_->value_area();
}

void ObjectEditor::drop_value() {
  if (object_->is_embedded() || object_->refcount_ > 1) return;
  if (object_->is_structure()) {
    if (std::unique_ptr<Structure> unwanted = release_structure(&structure())) discard(std::move(unwanted));
    return;
  }
  const auto external = load<External>(object_->value_area());
  SharedBytes::release_owned(external.data, external.capacity);
}

}  // namespace septet

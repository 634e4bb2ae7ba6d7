#include "septet/values/object.h"

#include <array>

#include "septet/memory/allocator.h"
#include "septet/values/frozen_value.h"

namespace septet {

void ObjectReleaser::operator()(const ValkeyObject* object) const {
  if (--object->refcount_ > 0) return;
  if (object->is_structure()) {
    release_structure(const_cast<Structure*>(&object->structure()));
  } else if (!object->is_embedded()) {
    const auto external = load<ValkeyObject::External>(object->value_area());
    SharedBytes::release_owned(external.data, external.capacity);
  }
  memory::release(const_cast<ValkeyObject*>(object), object->allocation_size());
}

SharedObject ValkeyObject::share() const {
  SEPTET_CHECK(!is_structure(), "no editor would copy a shared structure");
  if (refcount_ >= UINT16_MAX - 1) return nullptr;  // an editor takes the last one
  ++refcount_;
  return SharedObject(this);
}

SharedBytes ValkeyObject::share_payload() const {
  if (is_structure() || payload().size() < SharedBytes::kSmallest || is_embedded()) return {};
  return SharedBytes::from_owner(payload(), load<External>(value_area()).capacity);
}

bool ValkeyObject::is_frozen() const {
  if (is_structure()) return structure().frozen() != nullptr;
  if (is_embedded()) return false;
  const auto external = load<External>(value_area());
  return SharedBytes::is_shared(external.data, external.capacity);
}

size_t ValkeyObject::large_allocation_size() const { return memory::usable_size(head_size() + sizeof(External)); }

size_t ValkeyObject::value_bytes() const {
  return is_structure() ? structure().bytes() : load<External>(value_area()).capacity;
}

bool ValkeyObject::holds_sparse_slab() const {
  if (refcount_ > 1) return false;
  if (memory::should_move(this, allocation_size())) return true;
  if (is_embedded() || is_structure()) return false;
  const auto external = load<External>(value_area());
  return memory::should_move(external.data, external.capacity);
}

}  // namespace septet

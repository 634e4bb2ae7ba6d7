#pragma once

#include <cstdint>
#include <memory>

#include "septet/base/bytes.h"
#include "septet/base/check.h"
#include "septet/base/clock.h"
#include "septet/memory/shared_bytes.h"
#include "septet/values/sds.h"
#include "septet/values/structure.h"

namespace septet {

// Each has a row in types/value_types.h.
enum class Type : uint8_t { kString, kList, kSet, kSortedSet, kHash, kExHash, kStream, kAfterLast };
constexpr size_t kTypeCount = static_cast<size_t>(Type::kAfterLast);

// Every encoding but kStructure is a payload of plain bytes, which can be copied and moved as such.
enum class Encoding : uint8_t {
  kRaw,             // a string's bytes
  kInteger,         // a string that spells an integer
  kPacked,          // a small collection; an empty payload is an empty one
  kPackedIntegers,  // a small set of integers
  kPackedExpiring,  // a small hash whose fields have deadlines
  kStructure,       // a large collection
};

class ValkeyObject;

struct ObjectReleaser {
  void operator()(const ValkeyObject* object) const;
};

// One reference to an object.
using OwnedObject = std::unique_ptr<ValkeyObject, ObjectReleaser>;
using SharedObject = std::unique_ptr<const ValkeyObject, ObjectReleaser>;

// A key with its deadline and value, in one allocation:
//
//   | type:4 encoding:4 lru:24 | flags:8 words:8 refcount:16 | deadline: 8 B | key: SDS | value |
//                                                              optional
//
// The value is an embedded SDS whenever the whole fits a slab's slot. Otherwise it is the address,
// size and capacity of a payload, or the address of a Structure. `words` is the allocation's size, so
// an overwrite finds its room without a look at the allocator. ObjectEditor makes and changes objects.
class alignas(8) ValkeyObject {
 public:
  static constexpr uint32_t kLruMask = (1U << 24) - 1;

  ValkeyObject(const ValkeyObject&) = delete;
  ValkeyObject& operator=(const ValkeyObject&) = delete;

  Type type() const { return static_cast<Type>(type_); }
  Encoding encoding() const { return static_cast<Encoding>(encoding_); }
  Bytes key() const { return sds::read(tail() + (has_deadline_slot() ? sizeof(Millis) : 0)); }

  // The slot stays once it is there, so that only a key's first TTL can move the object.
  bool has_deadline_slot() const { return (flags_ & kDeadlineSlot) != 0; }
  bool has_deadline() const { return (flags_ & kHasDeadline) != 0; }
  Millis deadline() const { return has_deadline() ? load<Millis>(tail()) : kNoDeadline; }
  bool is_expired(Millis now) const { return has_deadline() && load<Millis>(tail()) < now; }

  bool is_structure() const { return encoding() == Encoding::kStructure; }
  bool is_embedded() const { return (flags_ & kEmbeddedValue) != 0; }

  // Not for a structure.
  Bytes payload() const {
    SEPTET_DCHECK(!is_structure(), "a structure is taken for a payload");
    if (is_embedded()) return sds::read(value_area());
    const auto external = load<External>(value_area());
    return {external.data, external.size};
  }

  template <typename T = Structure>
  const T& structure() const {
    SEPTET_DCHECK(is_structure(), "a payload is taken for a structure");
    const auto* structure = load<Structure*>(value_area());
    SEPTET_DCHECK(dynamic_cast<const T*>(structure) != nullptr, "a structure is cast to another type");
    return *static_cast<const T*>(structure);
  }

  // Recency or frequency of use, as the eviction policy has it.
  uint32_t lru() const { return lru_; }
  void set_lru(uint32_t lru) { lru_ = lru & kLruMask; }

  // Whether a running snapshot has yet to save this object: see Keyspace::begin_snapshot.
  bool snapshot_bit() const { return (flags_ & kSnapshotBit) != 0; }
  void set_snapshot_bit(bool bit) { set_flag(kSnapshotBit, bit); }

  // Keeps the payload as it now is for as long as the reference lives: an editor copies a shared
  // object before it writes. Null if the count is at its limit. Not for a structure.
  SharedObject share() const;
  // The payload alone, which then outlasts any change to the key. Null unless it is long enough to be worth it.
  SharedBytes share_payload() const;
  // Whether a snapshot may still be reading the value, so that a change would make it hold memory.
  bool is_frozen() const;
  uint32_t refcount() const { return refcount_; }

  size_t allocation_size() const { return words_ != 0 ? size_t{words_} * 8 : large_allocation_size(); }
  // The object and all that it points to.
  size_t total_bytes() const { return allocation_size() + (is_embedded() ? 0 : value_bytes()); }
  // Whether compaction should move the object or its payload.
  bool holds_sparse_slab() const;

  // Aborts unless the object and its value, of any type and form, are sound. Reads all of it, and changes nothing.
  [[gnu::cold]] void check_invariants() const;

 private:
  friend class ObjectEditor;
  friend ObjectReleaser;

  enum Flag : uint8_t {
    kDeadlineSlot = 1,
    kHasDeadline = 2,
    kEmbeddedKey = 4,
    kEmbeddedValue = 8,
    kSnapshotBit = 16,
  };

  struct External {
    char* data;
    size_t size;
    size_t capacity;
  };

  ValkeyObject() = default;

  const char* tail() const { return reinterpret_cast<const char*>(this + 1); }
  char* tail() { return reinterpret_cast<char*>(this + 1); }
  const char* value_area() const { return key().end(); }
  char* value_area() { return const_cast<char*>(key().end()); }
  size_t head_size() const { return value_area() - reinterpret_cast<const char*>(this); }
  size_t large_allocation_size() const;
  size_t value_bytes() const;
  void set_flag(Flag flag, bool on) { flags_ = on ? flags_ | flag : flags_ & ~flag; }

  uint32_t type_ : 4 = 0;
  uint32_t encoding_ : 4 = 0;
  uint32_t lru_ : 24 = 0;
  uint8_t flags_ = kEmbeddedKey;
  uint8_t words_ = 0;  // 0 above the largest small class, which only a long key reaches
  mutable uint16_t refcount_ = 1;
};

static_assert(sizeof(ValkeyObject) == 8);

}  // namespace septet

#pragma once

#include "septet/keyspace/database.h"
#include "septet/keyspace/errors.h"
#include "septet/values/stream.h"

// What Database::read and Writer are to other types.
namespace septet {

// Null for a missing key. Refuses a key of another type.
inline const Stream* read_stream(Database& db, const Key& key) {
  const ValkeyObject* object = db.find(key);
  if (object == nullptr) return nullptr;
  if (object->type() != Type::kStream) refuse(errors::kWrongType);
  return &object->structure<Stream>();
}

// A stream has no packed form to edit, so its handle leads straight to the structure.
template <>
class Writer<Stream> : public WriteHandle {
 public:
  // Database::write<Stream> makes one.
  Writer(Database& db, const Key& key, ValkeyObject* object, bool /*create*/) : WriteHandle(db, key, object) {
    if (object != nullptr && object->type() != Type::kStream) refuse(errors::kWrongType);
    if (kHasDebugChecks && exists()) edits_at_start_ = structure<Stream>().edit_count();
  }
  ~Writer() { note_edit_if(kHasDebugChecks && exists() && structure<Stream>().edit_count() != edits_at_start_); }

  // The key is missing. Call it only once nothing can be refused, since an empty stream stays.
  void create() { assign(Type::kStream, std::make_unique<Stream>()); }
  Stream* operator->() { return &structure<Stream>(); }
  Stream& operator*() { return structure<Stream>(); }
  // Null if the key or the group is missing.
  ConsumerGroup* find_group(Bytes name) { return exists() ? structure<Stream>().find_group(name) : nullptr; }

  void changed(Bytes event, uint64_t count = 1) { WriteHandle::changed({kStreamEvent, event}, count); }
  using WriteHandle::packing_limits;

 private:
  uint32_t edits_at_start_ = 0;
};

using StreamWriter = Writer<Stream>;

}  // namespace septet

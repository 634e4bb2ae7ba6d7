#pragma once

#include "septet/base/error.h"
#include "septet/base/hash.h"
#include "septet/keyspace/errors.h"
#include "septet/keyspace/event.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

class Database;

// The one door for writes: every change to a key, by a command, expiry or eviction, is made through
// one of these. It lets a running snapshot save the key first, keeps the table and the deadline indexes right
// when the object moves, and deletes a collection that is left empty. Whoever makes a real change
// calls changed(), which tells every observer. Several may be open at once, but never on one key.
class WriteHandle : public ObjectEditor {
 public:
  // `object` is the key's, or null.
  WriteHandle(Database& db, const Key& key, ValkeyObject* object) : WriteHandle(db, key, object, Listing::kDropped) {}
  ~WriteHandle();

  explicit operator bool() const { return exists(); }

  // `count` is how many changes this adds towards the next save.
  void changed(Event event, uint64_t count = 1);
  // For a change that is saved but that no observer hears of, such as a delivery to a consumer group.
  void changed_quietly(uint64_t count = 1);

  // kNoDeadline for none. The key exists.
  void set_deadline(Millis deadline);

  // Deletes the key, which exists, and announces it.
  void remove(Event event = kDeleted);
  // Deletes the key, which exists, and gives its object away. The caller announces it.
  OwnedObject take();
  // Replaces value and deadline by those of `source`, and announces it. An empty collection just
  // deletes the key.
  void store(OwnedObject source, Event event, uint64_t count = 1);
  // Replaces the key by a loaded object of the same name, which is not empty. Announces nothing.
  void adopt(OwnedObject object);

 protected:
  // Whether a hash stays among the expiring hashes while the handle is open. Their index reads its
  // fields, so only a handle that is alone may keep it there. Either way it is listed right at the end.
  enum class Listing : bool { kDropped, kKept };

  WriteHandle(Database& db, const Key& key, ValkeyObject* object, Listing listing);

  Database& database() const { return db_; }
  const PackingLimits& packing_limits() const;

 private:
  void moved(ValkeyObject* from, ValkeyObject* to) final;
  void discard(std::unique_ptr<Disposable> value) final;
  void check_opening(Listing listing);
  void check_closing();
  void unlink();
  void list_hash();
  void unlist_hash(const ValkeyObject* hash);

  Database& db_;
  Key key_;
  Millis listed_under_ = kNoDeadline;  // among the expiring hashes
  size_t bytes_at_start_ = 0;
  bool is_key_known_;  // observers know that the key exists

  // For debug checks.
  bool was_announced_ = false;
  bool must_be_alone_ = false;
  WriteHandle* next_open_ = nullptr;
};

// A write handle on a key of one type, which `->` reaches. Refuses a key of another type.
template <typename T>
class Writer : public WriteHandle {
 public:
  Writer(Database& db, const Key& key, ValkeyObject* object, bool create)
      : WriteHandle(db, key, object), value_(*this, packing_limits()) {
    if (object != nullptr) {
      if (object->type() != T::kType) refuse(errors::kWrongType);
    } else if (create && value_type(T::kType).when_empty == WhenEmpty::kDeleted) {
      assign(T::kType, Encoding::kPacked, Bytes());
      was_edited_ = false;
    }
  }

  T* operator->() { return &value_; }
  T& operator*() { return value_; }

  using WriteHandle::changed;
  void changed(Bytes event, uint64_t count = 1) { changed({value_type(T::kType).events, event}, count); }

 private:
  T value_;
};

}  // namespace septet

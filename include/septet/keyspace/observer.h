#pragma once

#include <vector>

#include "septet/base/check.h"
#include "septet/base/hash.h"
#include "septet/keyspace/event.h"

namespace septet {

class Database;
class Observers;

// How the layers above hear of changes. Calls come in the middle of a command, so an observer must
// not change the keyspace. It hears nothing until it listens, and should listen only while it has work.
class KeyspaceObserver {
 public:
  KeyspaceObserver(const KeyspaceObserver&) = delete;
  KeyspaceObserver& operator=(const KeyspaceObserver&) = delete;

  virtual void key_changed(Database& /*db*/, const Key& /*key*/, Event /*event*/) {}
  // Just before the first key_changed of a new key.
  virtual void key_added(Database& /*db*/, const Key& /*key*/) {}
  virtual void key_missed(Database& /*db*/, const Key& /*key*/) {}
  // Just before the field goes; key_changed follows. Comes whether or not the observer listens.
  virtual void field_expired(Database& /*db*/, Bytes /*key*/, Type /*type*/, Bytes /*field*/) {}
  // All of `db` is about to be replaced by the keys of `incoming`, or by none if that is null.
  virtual void replacing(Database& /*db*/, const Database* /*incoming*/) {}
  // Once for each FLUSHDB or FLUSHALL, after it.
  virtual void flushed() {}

 protected:
  explicit KeyspaceObserver(Observers& observers);
  ~KeyspaceObserver();

  void listen(bool on);

 private:
  friend Observers;

  Observers& observers_;
  bool listening_ = false;
};

class Observers {
 public:
  // One branch while nobody listens.
  template <typename Tell>
  void each(Tell tell) const {
    if (listening_ == 0) return;
    const Notifying notifying(*this);
    for (KeyspaceObserver* observer : all_) {
      if (observer->listening_) tell(*observer);
    }
  }

  // Also those that do not listen.
  template <typename Tell>
  void all(Tell tell) const {
    const Notifying notifying(*this);
    for (KeyspaceObserver* observer : all_) tell(*observer);
  }

  // Known only with debug checks.
  bool is_notifying() const { return depth_ != 0; }

 private:
  friend KeyspaceObserver;

  struct Notifying {
    explicit Notifying(const Observers& all) : depth(all.depth_) { depth += kHasDebugChecks ? 1 : 0; }
    ~Notifying() { depth -= kHasDebugChecks ? 1 : 0; }

    int& depth;
  };

  std::vector<KeyspaceObserver*> all_;
  int listening_ = 0;
  mutable int depth_ = 0;
};

}  // namespace septet

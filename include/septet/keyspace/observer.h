#pragma once

#include <vector>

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
    for (KeyspaceObserver* observer : all_) {
      if (observer->listening_) tell(*observer);
    }
  }

  // Also those that do not listen.
  template <typename Tell>
  void all(Tell tell) const {
    for (KeyspaceObserver* observer : all_) tell(*observer);
  }

 private:
  friend KeyspaceObserver;

  std::vector<KeyspaceObserver*> all_;
  int listening_ = 0;
};

}  // namespace septet

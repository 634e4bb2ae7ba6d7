#pragma once

#include <deque>
#include <string>

#include "septet/base/clock.h"

namespace septet {

// From the least specific to the most.
enum class DenialReason : uint8_t { kAuth, kCommand, kKey, kChannel };

// ACL LOG: recent refusals, newest first. Like ones that come close together share an entry.
class AccessLog {
 public:
  struct Entry {
    DenialReason reason;
    std::string context;  // toplevel, multi or lua
    std::string object;
    std::string user;
    std::string client;  // the latest, as CLIENT INFO describes it
    int64_t count = 1;
    int64_t id = 0;
    Millis created_at = 0;
    Millis updated_at = 0;
  };

  // Fills in the entry's id and times.
  void add(Entry entry, Millis now, size_t max_entries);
  void clear() { entries_.clear(); }

  const std::deque<Entry>& entries() const { return entries_; }

 private:
  std::deque<Entry> entries_;
  int64_t next_id_ = 0;
};

}  // namespace septet

#pragma once

#include <map>
#include <string>

#include "septet/values/id_index.h"
#include "septet/values/structure.h"

namespace septet {

struct Consumer {
  static constexpr Millis kNeverActive = -1;

  struct Owned {
    StreamId id;
  };

  Consumer(ByteTally& tally, Millis now) : pending(tally), seen_at(now) {}

  Bytes name;
  IdIndex<Owned> pending;           // its share of the group's, which only the group changes
  Millis seen_at;                   // when it last tried to read or claim
  Millis active_at = kNeverActive;  // when it last got something
};

// An entry that was delivered and is not yet acknowledged. The entry itself may be gone.
struct PendingEntry {
  Millis idle_time(Millis now) const { return now > delivered_at ? now - delivered_at : 0; }
  // The count stays within what XCLAIM accepts.
  uint64_t deliveries_after_another() const { return std::min<uint64_t>(deliveries, INT64_MAX - 1) + 1; }

  StreamId id;
  Consumer* owner;
  Millis delivered_at;
  uint64_t deliveries;
};

// How far a group has read.
struct GroupPosition {
  static constexpr int64_t kUnknown = -1;

  StreamId last_id;
  int64_t entries_read = kUnknown;  // of all that were ever added
};

class ConsumerGroup final : public Disposable {
 public:
  using Consumers = std::map<std::string, Consumer, std::less<>>;

  // Counts towards `stream_bytes` until leave_stream().
  ConsumerGroup(ByteTally& stream_bytes, Bytes name, GroupPosition start);

  Bytes name() const { return name_; }
  const Consumers& consumers() const { return consumers_; }
  const IdIndex<PendingEntry>& pending() const { return pending_; }

  // Null if there is none. A consumer stays where it is until it is removed.
  const Consumer* find_consumer(Bytes name) const;
  Consumer* find_consumer(Bytes name);
  // None has this name.
  Consumer& add_consumer(Bytes name, Millis now);
  // Its pending entries go with it.
  void remove_consumer(Consumer& consumer);

  // Adds the entry, or replaces the one with its ID.
  void set_pending(PendingEntry entry);
  // False if it was not pending.
  bool acknowledge(StreamId id);

  // This has no consumers.
  void copy_from(const ConsumerGroup& other);
  void leave_stream() { tally_.leave_whole(); }
  bool dispose(Budget& budget) override;
  // Aborts unless each pending entry is in its owner's share and no other, and the tally is right. Returns its bytes.
  [[gnu::cold]] size_t check_invariants() const;

  GroupPosition position;

 private:
  ByteTally tally_;
  std::string name_;
  IdIndex<PendingEntry> pending_{tally_};
  Consumers consumers_;
};

}  // namespace septet

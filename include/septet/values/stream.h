#pragma once

#include "septet/values/consumer_group.h"
#include "septet/values/stream_entries.h"

namespace septet {

// What a stream remembers of entries that it may no longer have.
struct StreamHistory {
  StreamId last_id;         // every new entry is above it
  StreamId max_deleted_id;  // by erase(); trimming does not count
  uint64_t entries_added = 0;
};

// A log of entries with rising IDs, and the groups that read it. It has no packed form, and it may be empty.
class Stream final : public Structure {
 public:
  using Groups = std::map<Bytes, std::unique_ptr<ConsumerGroup>>;

  size_t size() const override { return entries_.size(); }
  size_t bytes() const override { return sizeof(Stream) + tally_.bytes(); }
  std::unique_ptr<Structure> clone() const override;
  FrozenValue* frozen() const override { return entries_.frozen(); }
  bool dispose(Budget& budget) override;
  [[gnu::cold]] void check_invariants() const override;
  uint64_t compact(uint64_t cursor, Budget& budget) override { return entries_.compact(cursor, budget); }

  const StreamEntries& entries() const { return entries_; }
  const StreamHistory& history() const { return history_; }
  // Its last ID is not below any entry.
  void set_history(const StreamHistory& history) {
    tally_.count_edit();
    history_ = history;
  }
  uint32_t edit_count() const { return tally_.edit_count(); }

  // `id` is above the history's last. See StreamEntries::append.
  void append(StreamId id, StreamFields fields, const PackingLimits& limits);
  bool erase(StreamId id);
  size_t trim(const StreamTrim& trim);

  const Groups& groups() const { return groups_; }
  // Null if there is none.
  const ConsumerGroup* find_group(Bytes name) const;
  ConsumerGroup* find_group(Bytes name);
  // None has this name.
  ConsumerGroup& add_group(Bytes name, GroupPosition start);
  // The caller frees it, since it may be large.
  std::unique_ptr<Disposable> remove_group(ConsumerGroup& group);

  // Where a group is once it has read `id`, the first entry after its position.
  GroupPosition advance(GroupPosition position, StreamId id) const;
  // How many entries a group has yet to read. Nothing where deletions hide the answer.
  std::optional<int64_t> lag(GroupPosition position) const;
  // How many entries were ever added up to `id`. Known only at the two ends of the stream; kUnknown elsewhere.
  int64_t entries_up_to(StreamId id) const;

 private:
  bool has_hole_from(StreamId id) const;

  ByteTally tally_;
  StreamEntries entries_{tally_};
  StreamHistory history_;
  Groups groups_;
};

}  // namespace septet

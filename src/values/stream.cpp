#include "septet/values/stream.h"

namespace septet {

std::unique_ptr<Structure> Stream::clone() const {
  auto copy = std::make_unique<Stream>();
  copy->entries_.copy_from(entries_);
  copy->history_ = history_;
  for (const auto& [name, group] : groups_) copy->add_group(name, group->position).copy_from(*group);
  return copy;
}

bool Stream::dispose(Budget& budget) {
  if (!entries_.dispose(budget)) return false;
  for (; !groups_.empty() && !budget.is_spent(); budget.spend()) {
    if (groups_.begin()->second->dispose(budget)) groups_.erase(groups_.begin());
  }
  return groups_.empty();
}

void Stream::append(StreamId id, StreamFields fields, const PackingLimits& limits) {
  tally_.count_edit();
  entries_.append(id, fields, limits);
  history_.last_id = id;
  if (history_.entries_added < INT64_MAX) ++history_.entries_added;
}

bool Stream::erase(StreamId id) {
  if (!entries_.erase(id)) return false;
  tally_.count_edit();
  history_.max_deleted_id = std::max(history_.max_deleted_id, id);
  return true;
}

size_t Stream::trim(const StreamTrim& trim) {
  const size_t erased = entries_.trim(trim);
  if (erased > 0) tally_.count_edit();
  return erased;
}

const ConsumerGroup* Stream::find_group(Bytes name) const {
  const auto found = groups_.find(name);
  return found == groups_.end() ? nullptr : found->second.get();
}

ConsumerGroup* Stream::find_group(Bytes name) {
  return const_cast<ConsumerGroup*>(static_cast<const Stream*>(this)->find_group(name));
}

ConsumerGroup& Stream::add_group(Bytes name, GroupPosition start) {
  tally_.count_edit();
  auto group = std::make_unique<ConsumerGroup>(tally_, name, start);
  const Bytes own_name = group->name();
  return *groups_.emplace(own_name, std::move(group)).first->second;
}

std::unique_ptr<Disposable> Stream::remove_group(ConsumerGroup& group) {
  tally_.count_edit();
  group.leave_stream();
  return std::move(groups_.extract(group.name()).mapped());
}

GroupPosition Stream::advance(GroupPosition position, StreamId id) const {
  const bool can_count = position.entries_read != GroupPosition::kUnknown && !has_hole_from(id);
  if (!can_count) return {id, entries_up_to(id)};
  return {id, position.entries_read < INT64_MAX ? position.entries_read + 1 : GroupPosition::kUnknown};
}

std::optional<int64_t> Stream::lag(GroupPosition position) const {
  if (history_.entries_added == 0) return 0;
  int64_t read = position.entries_read;
  if (read == GroupPosition::kUnknown || has_hole_from(position.last_id)) read = entries_up_to(position.last_id);
  if (read == GroupPosition::kUnknown) return std::nullopt;
  return static_cast<int64_t>(history_.entries_added - static_cast<uint64_t>(read));
}

// Whether something was deleted from among the entries, at or after `id`.
bool Stream::has_hole_from(StreamId id) const {
  return history_.max_deleted_id >= id && !entries_.empty() && history_.max_deleted_id >= entries_.first_id();
}

int64_t Stream::entries_up_to(StreamId id) const {
  const uint64_t added = history_.entries_added;
  if (added == 0) return 0;
  if (id > history_.last_id || added > INT64_MAX) return GroupPosition::kUnknown;
  if (id == history_.last_id || entries_.empty()) return static_cast<int64_t>(added);
  const StreamId first = entries_.first_id();
  if (id > first || has_hole_from(first)) return GroupPosition::kUnknown;
  return static_cast<int64_t>(added - size() + (id == first ? 1 : 0));
}

}  // namespace septet

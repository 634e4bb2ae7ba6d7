#include "septet/values/consumer_group.h"

#include "septet/base/check.h"

namespace septet {
namespace {

// What a std::map's node takes beside its item.
constexpr size_t kMapNodeBytes = 4 * sizeof(void*);

size_t group_bytes(Bytes name) {
  return kMapNodeBytes + sizeof(Bytes) + sizeof(void*) + sizeof(ConsumerGroup) + name.size();
}

size_t consumer_bytes(Bytes name) { return kMapNodeBytes + sizeof(ConsumerGroup::Consumers::value_type) + name.size(); }

}  // namespace

ConsumerGroup::ConsumerGroup(ByteTally& stream_bytes, Bytes name, GroupPosition start)
    : position(start), tally_(&stream_bytes), name_(name) {
  tally_.change(0, group_bytes(name));
}

const Consumer* ConsumerGroup::find_consumer(Bytes name) const {
  const auto found = consumers_.find(name);
  return found == consumers_.end() ? nullptr : &found->second;
}

Consumer* ConsumerGroup::find_consumer(Bytes name) {
  return const_cast<Consumer*>(static_cast<const ConsumerGroup*>(this)->find_consumer(name));
}

Consumer& ConsumerGroup::add_consumer(Bytes name, Millis now) {
  tally_.count_edit();
  auto& [key, consumer] = *consumers_.try_emplace(std::string(name), tally_, now).first;
  consumer.name = key;
  tally_.change(0, consumer_bytes(name));
  return consumer;
}

void ConsumerGroup::remove_consumer(Consumer& consumer) {
  tally_.count_edit();
  consumer.pending.walk_back(StreamId::max(), [&](const Consumer::Owned& owned) {
    pending_.erase(owned.id);
    return true;
  });
  tally_.change(consumer_bytes(consumer.name), 0);
  consumers_.erase(consumers_.find(consumer.name));
}

void ConsumerGroup::set_pending(PendingEntry entry) {
  tally_.count_edit();
  PendingEntry* old = pending_.find(entry.id);
  if (old == nullptr || old->owner != entry.owner) entry.owner->pending.insert({entry.id});
  if (old == nullptr) {
    pending_.insert(entry);
    return;
  }
  if (old->owner != entry.owner) old->owner->pending.erase(entry.id);
  *old = entry;
}

bool ConsumerGroup::acknowledge(StreamId id) {
  const PendingEntry* entry = pending_.find(id);
  if (entry == nullptr) return false;
  tally_.count_edit();
  entry->owner->pending.erase(id);
  pending_.erase(id);
  return true;
}

void ConsumerGroup::copy_from(const ConsumerGroup& other) {
  for (const auto& [name, consumer] : other.consumers_)
    add_consumer(name, consumer.seen_at).active_at = consumer.active_at;
  other.pending_.walk({}, [&](PendingEntry entry) {
    entry.owner = find_consumer(entry.owner->name);
    set_pending(entry);
    return true;
  });
}

bool ConsumerGroup::dispose(Budget& budget) {
  if (!pending_.dispose(budget)) return false;
  for (; !consumers_.empty() && !budget.is_spent(); budget.spend()) {
    if (consumers_.begin()->second.pending.dispose(budget)) consumers_.erase(consumers_.begin());
  }
  return consumers_.empty();
}

size_t ConsumerGroup::check_invariants() const {
  size_t bytes = group_bytes(name_) + pending_.check_invariants();
  size_t owned_count = 0;
  for (const auto& row : consumers_) {
    const Consumer& consumer = row.second;
    SEPTET_CHECK(consumer.name == row.first, "a consumer is listed under another name");
    bytes += consumer_bytes(consumer.name) + consumer.pending.check_invariants();
    owned_count += consumer.pending.size();
    consumer.pending.for_each([&](const Consumer::Owned& owned) {
      const PendingEntry* entry = pending_.find(owned.id);
      SEPTET_CHECK(entry != nullptr && entry->owner == &consumer, "a consumer has an entry that is not its own");
    });
  }
  SEPTET_CHECK(owned_count == pending_.size(), "a pending entry has no owner");
  SEPTET_CHECK(bytes == tally_.bytes(), "a consumer group miscounts its bytes");
  return bytes;
}

}  // namespace septet

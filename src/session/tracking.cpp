#include "septet/session/tracking.h"

#include <algorithm>

namespace septet {

void Tracking::start(Client& client, Tracker options) {
  Tracker& tracker = trackers_.try_emplace(client.id, Tracked{&client, {}}).first->second.tracker;
  for (const std::string& prefix : options.prefixes) {
    const auto [row, is_new] = prefixes_.try_emplace(prefix);
    if (is_new) ++prefix_lengths_[prefix.size()];
    if (row->second.listeners.insert(client.id).second) client.registered_bytes += Client::registration_bytes(prefix);
  }
  options.prefixes.merge(tracker.prefixes);
  tracker = std::move(options);
  client.set(Client::kTracked, true);
  listen(true);
}

void Tracking::forget(Client& client) {
  const auto tracked = trackers_.extract(client.id);
  if (tracked.empty()) return;
  for (const std::string& prefix : tracked.mapped().tracker.prefixes) {
    client.registered_bytes -= Client::registration_bytes(prefix);
    const auto row = prefixes_.find(prefix);
    row->second.listeners.erase(client.id);
    if (!row->second.listeners.empty()) continue;
    std::erase(changed_prefixes_, &row->second);
    prefixes_.erase(row);
    if (--prefix_lengths_[prefix.size()] == 0) prefix_lengths_.erase(prefix.size());
  }
  client.set(Client::kTracked, false);
  if (trackers_.empty()) forget_readers();
  listen(!trackers_.empty());
}

Tracker* Tracking::find(const Client& client) {
  const auto found = trackers_.find(client.id);
  return found == trackers_.end() ? nullptr : &found->second.tracker;
}

int64_t Tracking::redirect_of(const Client& client) {
  const Tracker* tracker = find(client);
  return tracker == nullptr ? -1 : static_cast<int64_t>(tracker->redirect);
}

void Tracking::remember(const Client& client, const Key& key) {
  std::vector<uint64_t>& ids = readers_->find_or_add(key).value;
  if (std::binary_search(ids.begin(), ids.end(), client.id)) return;
  // Or a key that never changes would collect every client that ever read it.
  if (ids.size() == ids.capacity()) {
    item_count_ -= std::erase_if(ids, [&](uint64_t id) { return !trackers_.contains(id); });
  }
  ids.insert(std::upper_bound(ids.begin(), ids.end(), client.id), client.id);
  ++item_count_;
  Budget one_key = Budget::of_steps(1);
  shrink(one_key);
}

void Tracking::shrink(Budget& budget) {
  for (; is_over_limit() && !budget.is_spent(); budget.spend()) invalidate(readers_->random_row(keyspace_.random()), 0);
}

void Tracking::key_changed(Database& /*db*/, const Key& key, Event event) {
  // A client knows what it wrote, but not that its command made a key or a field expire.
  const bool is_servers_doing = event.kind == kEvictedEvent || event.kind == kExpiredEvent || event.is_field_expiry;
  const uint64_t writer = clients_.running() == nullptr || is_servers_doing ? 0 : clients_.running()->id;
  gather(key.name, writer);
  if (Readers::Row* row = readers_->find(key)) invalidate(*row, writer);
}

void Tracking::replacing(Database& db, const Database* incoming) {
  // A swap is announced for each of its two databases.
  if (incoming != nullptr && db.index() < incoming->index()) flushed();
}

void Tracking::flushed() {
  for (auto& [id, tracked] : trackers_) send(tracked, {});
  forget_readers();
}

void Tracking::invalidate(Readers::Row& row, uint64_t writer) {
  const Bytes key = row.name;
  for (const uint64_t id : row.value) {
    const auto found = trackers_.find(id);
    if (found == trackers_.end()) continue;
    const Tracker& tracker = found->second.tracker;
    if (!tracker.is_broadcast && !(tracker.skips_own_writes && id == writer)) send(found->second, {&key, 1});
  }
  item_count_ -= row.value.size();
  readers_->erase(row);
}

void Tracking::gather(Bytes key, uint64_t writer) {
  for (const auto& [length, count] : prefix_lengths_) {
    if (length > key.size()) return;
    const auto row = prefixes_.find(key.substr(0, length));
    if (row == prefixes_.end()) continue;
    Broadcast& broadcast = row->second;
    if (broadcast.changed.empty()) changed_prefixes_.push_back(&broadcast);
    uint64_t& only_writer = broadcast.changed.emplace(key, writer).first->second;
    if (only_writer != writer) only_writer = 0;
  }
}

void Tracking::send_gathered() {
  std::vector<Bytes> keys;
  for (Broadcast* broadcast : std::exchange(changed_prefixes_, {})) {
    for (const uint64_t id : broadcast->listeners) {
      Tracked& tracked = trackers_.at(id);
      keys.clear();
      for (const auto& [key, writer] : broadcast->changed) {
        if (!tracked.tracker.skips_own_writes || writer != id) keys.emplace_back(key);
      }
      if (!keys.empty()) send(tracked, keys);
    }
    broadcast->changed.clear();
  }
}

void Tracking::send(Tracked& tracked, std::span<const Bytes> keys) {
  const uint64_t redirect = tracked.tracker.redirect;
  Client* receiver = redirect == 0 ? tracked.client : clients_.find(redirect);
  if (receiver == nullptr || (redirect != 0 && receiver->has(Client::kClosing))) {
    tracked.tracker.has_broken_redirect = true;
    if (tracked.client->protocol != Protocol::kResp3) return;
    return clients_.push(*tracked.client, [&](Reply reply) {
      reply.push(2);
      reply.bulk("tracking-redir-broken");
      reply.integer(static_cast<int64_t>(redirect));
    });
  }
  // RESP2 has no pushes, so there the news can only pass for a subscriber's message.
  if (receiver->protocol == Protocol::kResp2 && (redirect == 0 || !receiver->has(Client::kSubscribed))) return;
  clients_.push(*receiver, [&](Reply reply) {
    reply.push(reply.is_resp3() ? 2 : 3);
    if (!reply.is_resp3()) reply.bulk("message");
    reply.bulk(reply.is_resp3() ? "invalidate" : "__redis__:invalidate");
    if (keys.empty()) {
      reply.null();
    } else {
      reply.bulks(keys);
    }
  });
}

void Tracking::forget_readers() {
  if (readers_->empty()) return;
  keyspace_.reclaimer().add(std::exchange(readers_, std::make_unique<Readers>()));
  item_count_ = 0;
}

}  // namespace septet

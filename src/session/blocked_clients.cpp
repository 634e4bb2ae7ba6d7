#include "septet/session/blocked_clients.h"

namespace septet {

void BlockedClients::block(Client& client, Words request, Words keys, Type type, Millis deadline, bool needs_keys) {
  const auto timeout = deadline == kNever ? deadlines_.end() : deadlines_.emplace(deadline, &client);
  Wait& wait = waits_.emplace(&client, Wait{SavedRequest(request), type, {}, {}, timeout}).first->second;
  for (const Word& word : keys) {
    const Key key(word.text);
    const Waiters::Row* row = waiters_.find(client.db->index(), key);
    const bool is_repeated = row != nullptr && row->second.back() == &client;
    if (is_repeated) continue;
    wait.keys.push_back(waiters_.add(client.db->index(), key, &client));
    if (needs_keys) wait.needed_keys.push_back(needers_.add(client.db->index(), key, &client));
  }
  client.set(Client::kBlocked, true);
  listen(true);
}

void BlockedClients::block_until(Client& client, Words request, Millis deadline, Answer answer) {
  block(client, request, {}, Type::kString, deadline, false);
  waits_.at(&client).answer = std::move(answer);
  keyless_.insert(&client);
}

void BlockedClients::review_answers(FunctionRef<void(const Client&)> tell) {
  for (auto next = keyless_.begin(); next != keyless_.end();) {
    Client& client = **next++;
    if (!answer(client, false)) continue;
    tell(client);
    release(client);
  }
}

bool BlockedClients::answer(Client& client, bool must_answer) {
  Output dropped;
  return waits_.at(&client).answer({client.has(Client::kSilenced) ? dropped : client.output, client.protocol},
                                   must_answer);
}

void BlockedClients::release(Client& client) {
  const auto found = waits_.find(&client);
  if (found == waits_.end()) return;
  for (const Waiters::Ticket& ticket : found->second.keys) waiters_.remove(ticket);
  for (const Waiters::Ticket& ticket : found->second.needed_keys) needers_.remove(ticket);
  if (found->second.deadline != deadlines_.end()) deadlines_.erase(found->second.deadline);
  waits_.erase(found);
  keyless_.erase(&client);
  listen(!waits_.empty());
  client.set(Client::kBlocked, false);
  client.link.wake();
}

void BlockedClients::time_out(Client& client) {
  if (keyless_.contains(&client)) {
    answer(client, true);
  } else if (!client.has(Client::kSilenced)) {
    client.reply().null_array();
  }
  release(client);
}

void BlockedClients::time_out_until(Millis now, FunctionRef<void(const Client&)> tell) {
  while (next_deadline() < now) {
    Client& client = *deadlines_.begin()->second;
    tell(client);
    time_out(client);
  }
}

size_t BlockedClients::request_bytes(const Client& client) const {
  const auto found = waits_.find(&client);
  return found == waits_.end() ? 0 : found->second.request.bytes();
}

void BlockedClients::serve_ready_keys(Retry retry) {
  for (; !ready_.empty(); ready_.pop_front()) serve(ready_.front(), retry);
}

void BlockedClients::serve(const Waiters::Name& name, Retry retry) {
  const Key key(name.key);
  Waiters::Row* row = waiters_.find(name.db, key);
  if (row == nullptr) return;
  // The row goes with its last waiter, so count them instead of looking for its end.
  auto next = row->second.begin();
  for (size_t left = row->second.size(); left > 0; --left) {
    const ValkeyObject* object = keyspace_.database(name.db).peek(key);
    if (object == nullptr && needers_.find(name.db, key) == nullptr) return;
    Client& client = **next++;
    const Wait& wait = waits_.at(&client);
    const bool may_end = !wait.needed_keys.empty() || (object != nullptr && object->type() == wait.type);
    if (may_end && !client.has(Client::kCloseNow) && retry(client, wait.request.words())) {
      release(client);
    }
  }
}

void BlockedClients::key_changed(Database& db, const Key& key, Event /*event*/) {
  if (const Waiters::Row* row = waiters_.find(db.index(), key)) add_ready_key(row->first);
}

void BlockedClients::replacing(Database& db, const Database* incoming) {
  Waiters& woken = incoming != nullptr ? waiters_ : needers_;
  woken.for_each(db.index(), [&](const Waiters::Row& row) { add_ready_key(row.first); });
}

void BlockedClients::add_ready_key(const Waiters::Name& name) {
  // The first may be being served, and then needs another turn.
  const bool is_repeat = ready_.size() > 1 && ready_.back().db == name.db && ready_.back().key == name.key;
  if (!is_repeat) ready_.push_back(name);
}

}  // namespace septet

#include "septet/session/clients.h"

namespace septet {

void Clients::add(Client& client) {
  client.id = ++last_id_;
  client.set(common_flags_, true);
  client.output.set_watcher(&by_id_.try_emplace(client.id, *this, client).first->second);
}

void Clients::remove(Client& client) {
  set_counts(client, 0, 0);
  client.output.set_watcher(nullptr);
  by_id_.erase(client.id);
}

Client* Clients::next_after(uint64_t id) const {
  const auto found = by_id_.upper_bound(id);
  return found == by_id_.end() ? nullptr : &found->second.client;
}

void Clients::set_for_all(Client::Flag flag, bool on) {
  if (((common_flags_ & flag) != 0) == on) return;
  common_flags_ ^= flag;
  for_each([&](Client& client) { client.set(flag, on); });
}

void Clients::push(Client& client, FunctionRef<void(Reply)> write) {
  if (client.has(Client::kClosing)) return;
  if (&client == running_) {
    if (!client.waiting_pushes) client.waiting_pushes = std::make_unique<Output>();
    client.set(Client::kHasWaitingPushes, true);
    write({*client.waiting_pushes, client.protocol});
  } else {
    write(client.reply());
    client.link.wake();
  }
  recount(client);
}

void Clients::release_pushes(Client& client) {
  client.set(Client::kHasWaitingPushes, false);
  const std::unique_ptr<Output> pushes = std::move(client.waiting_pushes);
  for (Bytes run; pushes && pushes->gather({&run, 1}) > 0; pushes->consume(run.size())) client.output.append(run);
}

void Clients::recount(Client& client) {
  const bool is_evictable = !client.has(Client::kNoEvict | Client::kReplicates | Client::kCloseNow);
  set_counts(client, client.buffer_bytes(), is_evictable ? client.held_bytes() : 0);
  limits_.apply(client);
}

void Clients::drop(Client& client) {
  client.close_now();
  client.output.abandon();
  set_counts(client, client.buffer_bytes(), 0);
}

void Clients::set_counts(Client& client, size_t buffer_bytes, size_t evictable_bytes) {
  buffer_bytes_ += buffer_bytes - std::exchange(client.counted_buffer_bytes, buffer_bytes);
  evictable_bytes_ += evictable_bytes - std::exchange(client.counted_evictable_bytes, evictable_bytes);
}

}  // namespace septet

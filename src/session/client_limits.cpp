#include "septet/session/client_limits.h"

#include <algorithm>

#include "septet/base/log.h"
#include "septet/config/settings.h"
#include "septet/session/clients.h"

namespace septet {
namespace {

// As in Redis: a lower maxmemory-clients would drop even the client that came to correct it.
constexpr int64_t kLowestClientMemoryLimit = 128 * kKiB;

}  // namespace

void ClientLimits::apply(Client& client) {
  if (!client.has(Client::kCloseNow) && is_over_output_limit(client)) {
    log::warning("Closing client {} at {}: {} bytes of output are waiting, over client-output-buffer-limit", client.id,
                 client.peer.address, client.unsent_bytes());
    ++stats_.output_limit_disconnections;
    clients_.drop(client);
  }
  const int64_t limit = settings_.max_client_memory.bytes_of(settings_.keyspace.max_memory);
  if (limit != 0) evict_down_to(std::max(limit, kLowestClientMemoryLimit));
}

void ClientLimits::patrol() {
  constexpr size_t kFewestPerCall = 64;
  for (size_t left = std::min(clients_.size(), std::max(clients_.size() / 10 + 1, kFewestPerCall)); left > 0; --left) {
    Client* next = clients_.next_after(last_patrolled_id_);
    Client& client = next != nullptr ? *next : *clients_.next_after(0);
    last_patrolled_id_ = client.id;
    if (is_timed_out(client)) {
      log::verbose("Closing idle client {} at {}", client.id, client.peer.address);
      client.close_now();
    }
    clients_.recount(client);
  }
}

bool ClientLimits::is_over_output_limit(Client& client) const {
  if (client.has(Client::kPrimary)) return false;
  const OutputLimit& limit = settings_.output_limits[static_cast<size_t>(client.client_class())];
  const auto unsent = static_cast<int64_t>(client.unsent_bytes());
  // A replica may be sent the whole backlog when it comes back.
  const int64_t allowed = client.has(Client::kReplica) ? settings_.replication.backlog_bytes : 0;
  if (limit.hard_bytes != 0 && unsent >= limit.hard_bytes && unsent > allowed) return true;
  if (limit.soft_bytes == 0 || unsent < limit.soft_bytes) {
    client.over_soft_limit_since.reset();
    return false;
  }
  if (!client.over_soft_limit_since) client.over_soft_limit_since = clock_.now();
  return clock_.now() - *client.over_soft_limit_since > limit.soft_seconds * 1000;
}

bool ClientLimits::is_timed_out(const Client& client) const {
  constexpr uint32_t kWaitsForServer = Client::kBlocked | Client::kPostponed | Client::kAwaitsAof |
                                       Client::kSubscribed | Client::kMonitor | Client::kReplicates;
  const Millis last_active = client.last_active == held_at_ ? held_until_ : client.last_active;
  return settings_.idle_timeout_seconds != 0 && !client.has(kWaitsForServer | Client::kCloseNow) &&
         clock_.now() - last_active > settings_.idle_timeout_seconds * 1000 && !client.link.has_turn_coming();
}

void ClientLimits::evict_down_to(size_t limit) {
  if (clients_.evictable_bytes() <= limit) return;
  std::vector<Client*> heap;
  clients_.for_each([&](Client& client) { heap.push_back(&client); });
  const auto is_smaller = [](const Client* a, const Client* b) {
    return a->counted_evictable_bytes < b->counted_evictable_bytes;
  };
  std::make_heap(heap.begin(), heap.end(), is_smaller);
  for (; clients_.evictable_bytes() > limit; heap.pop_back()) {
    std::pop_heap(heap.begin(), heap.end(), is_smaller);
    Client& largest = *heap.back();
    log::notice("Evicting client {} at {}: it holds {} bytes, and clients are over maxmemory-clients", largest.id,
                largest.peer.address, largest.counted_evictable_bytes);
    ++stats_.evicted_clients;
    clients_.drop(largest);
  }
}

}  // namespace septet

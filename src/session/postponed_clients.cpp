#include "septet/session/postponed_clients.h"

namespace septet {

void PostponedClients::postpone(Client& client, const void* cause, Wait wait) {
  client.place_in_line = ++last_place_;
  waiting_.emplace(client.place_in_line, Waiter{&client, cause});
  client.set(Client::kPostponed, true);
  client.set(Client::kWaitsOpenEnded, wait == Wait::kOpenEnded);
}

void PostponedClients::resume(const void* cause) {
  for (auto next = waiting_.begin(); next != waiting_.end();) {
    const Waiter waiter = (next++)->second;
    if (waiter.cause != cause) continue;
    forget(*waiter.client);
    waiter.client->link.wake();
  }
}

void PostponedClients::forget(Client& client) {
  waiting_.erase(std::exchange(client.place_in_line, 0));
  client.set(Client::kPostponed | Client::kWaitsOpenEnded, false);
}

}  // namespace septet

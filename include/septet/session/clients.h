#pragma once

#include <map>

#include "septet/session/client.h"

namespace septet {

// The connected clients, oldest first. Does not own them.
class Clients {
 public:
  // Gives the client its id.
  void add(Client& client) {
    client.id = ++last_id_;
    by_id_.emplace(client.id, &client);
  }
  void remove(const Client& client) { by_id_.erase(client.id); }

  size_t size() const { return by_id_.size(); }

  Client* find(uint64_t id) const {
    const auto found = by_id_.find(id);
    return found == by_id_.end() ? nullptr : found->second;
  }

  template <typename Visit>
  void for_each(Visit visit) const {
    for (const auto& [id, client] : by_id_) visit(*client);
  }

 private:
  std::map<uint64_t, Client*> by_id_;
  uint64_t last_id_ = 0;
};

}  // namespace septet

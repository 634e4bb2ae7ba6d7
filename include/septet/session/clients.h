#pragma once

#include <map>

#include "septet/base/function_ref.h"
#include "septet/session/client.h"
#include "septet/session/client_limits.h"

namespace septet {

// The connected clients, oldest first, and the memory that they take. Does not own them.
class Clients {
 public:
  Clients(const Settings& settings, const Clock& clock) : limits_(*this, settings, clock) {}

  // Gives the client its id.
  void add(Client& client);
  void remove(Client& client);

  size_t size() const { return by_id_.size(); }

  Client* find(uint64_t id) const {
    const auto found = by_id_.find(id);
    return found == by_id_.end() ? nullptr : &found->second.client;
  }
  // The oldest client with a higher id, or null.
  Client* next_after(uint64_t id) const;

  template <typename Visit>
  void for_each(Visit visit) const {
    for (const auto& [id, entry] : by_id_) visit(entry.client);
  }

  // Sets or clears a flag on every client, those to come included.
  void set_for_all(Client::Flag flag, bool on);

  // The client whose reply is being written, or null.
  Client* running() const { return running_; }
  void set_running(Client* client) { running_ = client; }

  // Sends what the client did not ask for. If its own reply is being written, this follows it.
  void push(Client& client, FunctionRef<void(Reply)> write);
  // Appends the pushes that waited for the client's reply to end.
  static void release_pushes(Client& client);

  // The memory that all clients' input, output and transactions take.
  size_t buffer_bytes() const { return buffer_bytes_; }
  // The sum of Client::held_bytes() over the clients that maxmemory-clients may drop.
  size_t evictable_bytes() const { return evictable_bytes_; }
  // Brings both up to date for one client, and applies the limits. Growing output does so by itself.
  void recount(Client& client);
  // Closes the client, and frees its output at once.
  void drop(Client& client);

  ClientLimits& limits() { return limits_; }

 private:
  struct Entry final : Output::Watcher {
    Entry(Clients& all, Client& one) : clients(all), client(one) {}
    void output_grew() override { clients.recount(client); }

    Clients& clients;
    Client& client;
  };

  void set_counts(Client& client, size_t buffer_bytes, size_t evictable_bytes);

  Client* running_ = nullptr;
  size_t buffer_bytes_ = 0;
  size_t evictable_bytes_ = 0;
  std::map<uint64_t, Entry> by_id_;
  uint64_t last_id_ = 0;
  uint32_t common_flags_ = 0;
  ClientLimits limits_;
};

}  // namespace septet

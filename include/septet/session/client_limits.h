#pragma once

#include <cstddef>

#include "septet/base/clock.h"

namespace septet {

struct Client;
class Clients;
struct Settings;

struct ClientLimitStats {
  uint64_t output_limit_disconnections = 0;
  uint64_t evicted_clients = 0;
};

// Drops clients for client-output-buffer-limit, maxmemory-clients and timeout.
class ClientLimits {
 public:
  ClientLimits(Clients& clients, const Settings& settings, const Clock& clock)
      : clients_(clients), settings_(settings), clock_(clock) {}

  // For a client whose memory has just been counted. It may be others that have to go.
  void apply(Client& client);

  // Looks for limits that time alone, or a new setting, has broken. Ten calls cover all clients.
  void patrol();

  // Call as a busy script ends. It has held the clock, so what clients did meanwhile bears too early a time.
  void note_held_clock() {
    held_at_ = clock_.now();
    held_until_ = clock_.read_micros() / 1000;
  }

  ClientLimitStats& stats() { return stats_; }

 private:
  bool is_over_output_limit(Client& client) const;
  bool is_timed_out(const Client& client) const;
  void evict_down_to(size_t limit);

  Clients& clients_;
  const Settings& settings_;
  const Clock& clock_;
  uint64_t last_patrolled_id_ = 0;
  Millis held_at_ = 0;
  Millis held_until_ = 0;
  ClientLimitStats stats_;
};

}  // namespace septet

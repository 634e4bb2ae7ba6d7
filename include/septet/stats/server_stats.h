#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>

#include "septet/base/bytes.h"
#include "septet/stats/measures.h"

namespace septet {

// Counters that INFO shows and CONFIG RESETSTAT clears.
struct ServerStats {
  // Counts an error reply under its code.
  void count_error(Bytes text);
  void sample_rates(Millis now);

  uint64_t commands = 0;
  uint64_t connections = 0;
  uint64_t rejected_connections = 0;
  uint64_t input_bytes = 0;
  uint64_t output_bytes = 0;
  uint64_t reads = 0;
  uint64_t writes = 0;
  uint64_t query_buffer_disconnections = 0;
  uint64_t evicted_scripts = 0;
  uint64_t full_syncs = 0;
  uint64_t partial_syncs = 0;
  uint64_t refused_partial_syncs = 0;
  uint64_t replication_input_bytes = 0;
  uint64_t replication_output_bytes = 0;
  uint64_t failed_effects = 0;               // of a primary's
  std::array<uint64_t, 4> access_denials{};  // by DenialReason
  uint64_t error_replies = 0;
  std::map<std::string, uint64_t, std::less<>> errors_by_code;

  Rate command_rate;
  Rate input_rate;
  Rate output_rate;
  uint64_t longest_turn_ticks = 0;
};

// Lives for one turn of the loop: a connection's, or a slice of background work.
class TurnTimer {
 public:
  explicit TurnTimer(ServerStats& stats) : stats_(stats) {}
  ~TurnTimer() {
    const uint64_t ticks = read_ticks() - started_;
    if (ticks > stats_.longest_turn_ticks) stats_.longest_turn_ticks = ticks;
  }

 private:
  ServerStats& stats_;
  uint64_t started_ = read_ticks();
};

}  // namespace septet

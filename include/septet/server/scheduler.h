#pragma once

#include <asio/io_context.hpp>
#include <asio/steady_timer.hpp>

#include "septet/engine/engine.h"
#include "septet/stats/server_stats.h"

namespace septet {

// Gives the engine's background work its slices: at once while there is a backlog, with clients served
// between them, and otherwise by a timer that is set for the next deadline.
class Scheduler {
 public:
  Scheduler(asio::io_context& loop, Engine& engine, const Clock& clock, ServerStats& stats);

  // Call after anything that may have brought work nearer.
  void update() {
    if (const Millis time = engine_.next_work(); time < armed_for_) arm(time);
  }

 private:
  void arm(Millis time);
  void run_slice();
  void tick();

  asio::io_context& loop_;
  Engine& engine_;
  const Clock& clock_;
  ServerStats& stats_;
  asio::steady_timer work_timer_;
  asio::steady_timer tick_timer_;
  Millis armed_for_ = INT64_MAX;
};

}  // namespace septet

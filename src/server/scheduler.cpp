#include "septet/server/scheduler.h"

#include <asio/post.hpp>

namespace septet {
namespace {

constexpr int64_t kSliceMicros = 400;
constexpr std::chrono::milliseconds kTickPeriod(100);

}  // namespace

Scheduler::Scheduler(asio::io_context& loop, Engine& engine, const Clock& clock, ServerStats& stats)
    : loop_(loop), engine_(engine), clock_(clock), stats_(stats), work_timer_(loop), tick_timer_(loop) {
  tick();
}

void Scheduler::arm(Millis time) {
  const int64_t now_micros = clock_.read_micros();
  if (time < now_micros / 1000) {
    armed_for_ = INT64_MIN;
    work_timer_.cancel();
    asio::post(loop_, [this] { run_slice(); });
  } else if (time - now_micros / 1000 <= 2 * kTickPeriod.count()) {
    armed_for_ = time;
    work_timer_.expires_after(std::chrono::microseconds((time + 1) * 1000 - now_micros));
    work_timer_.async_wait([this](const asio::error_code& error) {
      // A timer that had already fired cannot be cancelled, and a posted slice may have replaced it.
      if (!error && armed_for_ != INT64_MIN) run_slice();
    });
  } else {
    // A tick sets the timer when it is near. So a step of the wall clock is noticed, too.
    armed_for_ = time;
  }
}

void Scheduler::run_slice() {
  const TurnTimer timer(stats_);
  Budget budget = Budget::of_micros(kSliceMicros);
  engine_.work(budget);
  armed_for_ = INT64_MAX;
  update();
}

void Scheduler::tick() {
  const TurnTimer timer(stats_);
  engine_.tick();
  if (armed_for_ != INT64_MIN) armed_for_ = INT64_MAX;
  update();
  tick_timer_.expires_after(kTickPeriod);
  tick_timer_.async_wait([this](const asio::error_code& error) {
    if (!error) tick();
  });
}

}  // namespace septet

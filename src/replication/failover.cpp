#include "septet/replication/failover.h"

namespace septet {

void name_primary(Config& config, std::optional<ServerAddress> primary) {
  Settings wanted = config.settings();
  wanted.replication.primary = std::move(primary);
  config.change(std::move(wanted));
}

Bytes Failover::state_name() const {
  if (state_ == State::kNone) return "no-failover";
  return state_ == State::kWaitsForReplica ? "waiting-for-sync" : "failover-in-progress";
}

void Failover::begin(Plan plan) {
  log::notice("Failing over: writes wait until a replica has caught up");
  plan_ = std::move(plan);
  state_ = State::kWaitsForReplica;
  parts_.pause.pin(true);
  parts_.next_work.request_now();
}

void Failover::abort(Bytes cause) {
  log::warning("The failover is aborted: {}", cause);
  if (state_ == State::kHandsOver) name_primary(parts_.config, std::nullopt);
  end();
}

void Failover::review(const PrimaryLink* link) {
  if (state_ == State::kHandsOver) {
    if (link->answer() == PrimaryLink::Answer::kAccepted) return end();
    if (link->answer() == PrimaryLink::Answer::kRefused) return abort("the target has refused");
  }
  if (state_ != State::kWaitsForReplica) return;
  if (const Replica* heir = find_heir()) return hand_over(heir->options().address);
  if (parts_.clock.now() < plan_.deadline) return;
  if (plan_.is_forced) return hand_over(*plan_.target);
  abort("no replica has caught up in time");
}

const Replica* Failover::find_heir() const {
  for (const Replica& replica : parts_.replicas.all()) {
    const bool is_wanted =
        plan_.target ? *plan_.target == replica.options().address : replica.options().address.port != 0;
    if (is_wanted && replica.is_online() && replica.confirmed() == parts_.history.offset()) return &replica;
  }
  return nullptr;
}

void Failover::hand_over(const ServerAddress& heir) {
  state_ = State::kHandsOver;
  name_primary(parts_.config, heir);
}

void Failover::end() {
  state_ = State::kNone;
  parts_.pause.pin(false);
}

}  // namespace septet

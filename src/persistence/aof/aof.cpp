#include "septet/persistence/aof/aof.h"

#include "septet/persistence/aof/aof_rewrite.h"
#include "septet/persistence/snapshot/loading.h"

namespace septet {

Aof::Aof(EffectStream& effects, Snapshots& snapshots, FileSystem& files, IoThread& io, const Clock& clock,
         const Settings& settings, std::function<void()> on_change)
    : snapshots_(snapshots),
      files_(files),
      io_(io),
      clock_(clock),
      settings_(settings),
      on_change_(std::move(on_change)),
      writer_(effects, clock, settings.aof, on_change_) {}

Aof::~Aof() = default;

std::vector<std::string> Aof::prepare_load() {
  stop();
  open_folder();
  return folder_->paths_to_load();
}

void Aof::open() {
  if (!settings_.aof.is_enabled) return close_folder();
  if (folder_ != nullptr && !folder_->paths_to_load().empty()) {
    writer_.open(folder_->open_for_appending());
    state_ = State::kOn;
    return measure_base();
  }
  state_ = State::kStarting;
  if (!rewrite_now()) throw LoadError("cannot create the AOF: " + last_failure_);
}

void Aof::follow_settings() {
  if (settings_.aof.is_enabled != is_enabled()) {
    stop();
    if (settings_.aof.is_enabled) state_ = State::kStarting;
    if (settings_.aof.is_enabled && !snapshots_.is_running()) begin_rewrite();
  }
  on_change_();
}

void Aof::stop() {
  rewrite_.reset();
  if (std::exchange(state_, State::kOff) == State::kOn) writer_.sync();
  writer_.close();
  close_folder();
  gap_error_ = {};
  is_scheduled_ = false;
  on_change_();
}

void Aof::open_folder() {
  if (last_deletion_ != 0) io_.wait(last_deletion_);
  folder_ = std::make_unique<AofFolder>(files_, io_, settings_);
}

void Aof::close_folder() {
  if (folder_ != nullptr) last_deletion_ = folder_->last_deletion();
  folder_.reset();
}

bool Aof::finish(bool may_rewrite) {
  if (state_ != State::kStarting) rewrite_.reset();
  if (state_ == State::kOff || (state_ == State::kOn && writer_.sync())) return true;
  notice_gap();
  return state_ == State::kStarting && may_rewrite && rewrite_now() && writer_.sync();
}

bool Aof::begin_rewrite() {
  is_scheduled_ = false;
  notice_gap();
  try {
    if (folder_ == nullptr) open_folder();
  } catch (const LoadError& error) {
    count_failure(error.what());
    return false;
  }
  using Kind = AofRewrite::Kind;
  const Kind kind = state_ == State::kOn ? Kind::kContinuing : is_enabled() ? Kind::kStarting : Kind::kBaseOnly;
  rewrite_ = std::make_unique<AofRewrite>(kind, *folder_, writer_, snapshots_, files_, io_, settings_.aof);
  stats_.rewrite_began_at = clock_.now();
  ++stats_.rewrites;
  log::notice("Rewriting the AOF");
  if (rewrite_->failure().empty()) return true;
  end_rewrite();
  return false;
}

bool Aof::rewrite_now() {
  if (rewrite_ == nullptr && !begin_rewrite()) return false;
  rewrite_->complete();
  end_rewrite();
  return state_ == State::kOn;
}

void Aof::end_rewrite() {
  const std::string failure = rewrite_->failure();
  rewrite_.reset();
  stats_.last_rewrite_millis = clock_.now() - stats_.rewrite_began_at;
  if (failure.empty()) {
    log::notice("The AOF has been rewritten");
    stats_.failures_in_a_row = 0;
    stats_.has_last_rewrite_failed = false;
    gap_error_ = {};
    if (state_ == State::kStarting) state_ = State::kOn;
    measure_base();
  } else {
    count_failure(failure);
  }
  if (state_ == State::kOff) close_folder();
  on_change_();
}

void Aof::count_failure(const std::string& cause) {
  log::warning("The AOF was not rewritten: {}", cause);
  last_failure_ = cause;
  failed_at_ = clock_.now();
  ++stats_.failures_in_a_row;
  stats_.has_last_rewrite_failed = true;
}

void Aof::reset_stats() {
  stats_.rewrites = stats_.failures_in_a_row = 0;
  writer_.reset_stats();
}

void Aof::measure_base() {
  stats_.base_bytes = folder_->total_bytes();
  written_at_base_ = writer_.total_written();
}

void Aof::notice_gap() {
  if (writer_.is_open() || !writer_.error()) return;
  gap_error_ = writer_.error();
  if (rewrite_ != nullptr) count_failure(gap_error_.message());
  rewrite_.reset();
  writer_.close();
  state_ = State::kStarting;
}

void Aof::work() {
  if (writer_.is_busy()) writer_.poll();
  notice_gap();
  if (rewrite_ != nullptr && rewrite_->poll()) end_rewrite();
}

void Aof::tick() {
  writer_.poll();
  notice_gap();
  if (rewrite_ != nullptr || (!is_scheduled_ && !needs_rewrite())) return;
  if (snapshots_.is_running()) return snapshots_.await();
  begin_rewrite();
}

bool Aof::needs_rewrite() const {
  // The wait after a failure doubles: up to 8 seconds while the files lack data, or else to about an hour.
  const uint64_t doublings = std::min<uint64_t>(stats_.failures_in_a_row, state_ == State::kStarting ? 4 : 13);
  if (doublings != 0 && std::abs(clock_.now() - failed_at_) < Millis{500} << doublings) return false;
  if (state_ != State::kOn) return state_ == State::kStarting;
  const AofSettings& aof = settings_.aof;
  if (aof.rewrite_percent == 0 || error() || total_bytes() <= static_cast<uint64_t>(aof.rewrite_floor_bytes))
    return false;
  const uint64_t growth = (total_bytes() - stats_.base_bytes) * 100 / std::max<uint64_t>(stats_.base_bytes, 1);
  return growth >= static_cast<uint64_t>(aof.rewrite_percent);
}

bool Aof::hides_data() const { return error() && settings_.aof.sync == SyncPolicy::kAlways; }

}  // namespace septet

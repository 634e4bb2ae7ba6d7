#include "septet/persistence/snapshot/saver.h"

#include <unistd.h>

#include "septet/config/paths.h"
#include "septet/keyspace/keyspace.h"
#include "septet/persistence/snapshot/snapshot_file.h"

namespace septet {

Saver::Saver(Keyspace& keyspace, const Settings& settings, const Clock& clock, Snapshots& snapshots, FileSystem& files,
             IoThread& io, std::function<void()> on_change)
    : keyspace_(keyspace),
      settings_(settings),
      clock_(clock),
      snapshots_(snapshots),
      files_(files),
      io_(io),
      on_change_(std::move(on_change)),
      record_{.succeeded_at = clock.now()} {}

Saver::~Saver() = default;

bool Saver::save() {
  abandon();
  request();
  file_->complete();
  return conclude();
}

bool Saver::start() {
  schedule();
  if (file_ != nullptr) return false;
  start_scheduled();
  return file_->state() != SnapshotFile::State::kQueued;
}

void Saver::schedule() {
  if (std::exchange(is_implicit_, false)) cancel();
  is_scheduled_ = true;
  if (file_ == nullptr) record_.tried_at = clock_.now();
}

void Saver::schedule_implicit() {
  const bool was_busy = is_busy();
  schedule();
  is_implicit_ = !was_busy;
}

void Saver::schedule_flush() {
  ++flushes_;
  schedule_implicit();
}

void Saver::start_scheduled() {
  is_scheduled_ = false;
  log::notice("Saving in the background");
  request();
}

bool Saver::cancel() {
  const bool was_scheduled = std::exchange(is_scheduled_, false);
  return (file_ != nullptr && file_->cancel()) || was_scheduled;
}

void Saver::abandon() {
  cancel();
  if (file_ == nullptr) return;
  file_->complete();
  conclude();
}

void Saver::finish() {
  const bool was_saving = is_saving();
  abandon();
  if (!was_saving || tried_flushes_ == flushes_) return;
  make_file();
  SnapshotTarget& target = *file_;
  target.begin();
  write_keyless_snapshot(target, snapshots_.list_libraries());
  file_->complete();
  conclude();
}

Millis Saver::next_work() const {
  if (file_ != nullptr) return clock_.now();
  return is_scheduled_ ? 0 : kNever;
}

void Saver::work() {
  if (file_ != nullptr && file_->poll()) {
    record_.last_duration = std::max<Millis>(clock_.now() - record_.tried_at, 0);
    conclude();
  }
  if (is_scheduled_ && file_ == nullptr) start_scheduled();
}

void Saver::follow_rules() {
  constexpr Millis kPauseAfterFailure = 5000;
  if (file_ != nullptr) return;
  if (record_.has_failed && std::abs(clock_.now() - record_.tried_at) < kPauseAfterFailure) return;
  const int64_t seconds = (clock_.now() - record_.succeeded_at) / 1000;
  // While writes are refused no rule may ever be met, so a failed save is tried again regardless.
  const auto is_met = [&](const SaveRule& rule) {
    return refuses_writes() || (seconds >= rule.seconds && unsaved_changes() >= static_cast<uint64_t>(rule.changes));
  };
  if (std::none_of(settings_.snapshots.rules.begin(), settings_.snapshots.rules.end(), is_met)) return;
  if (snapshots_.is_running()) return snapshots_.await();
  start();
}

bool Saver::is_saving() const {
  return is_scheduled_ || (file_ != nullptr && file_->state() != SnapshotFile::State::kCancelled);
}

bool Saver::refuses_writes() const {
  return record_.has_failed && settings_.snapshots.failure_stops_writes && !settings_.snapshots.rules.empty();
}

uint64_t Saver::unsaved_changes() const { return keyspace_.changes() - saved_changes_; }

void Saver::forget_changes() { saved_changes_ = keyspace_.changes(); }

std::string Saver::path() const { return working_folder(settings_) + "/" + settings_.snapshots.file_name; }

void Saver::make_file() {
  record_.tried_at = clock_.now();
  const auto on_begin = [this] {
    changes_at_start_ = keyspace_.changes();
    flushes_at_start_ = flushes_;
  };
  SnapshotFile::Options options{.folder = working_folder(settings_),
                                .name = settings_.snapshots.file_name,
                                .temporary_name = fmt::format("temp-{}.rdb", getpid()),
                                .syncs_as_it_goes = settings_.snapshots.syncs_as_it_goes,
                                .on_begin = on_begin};
  file_ = std::make_unique<SnapshotFile>(snapshots_, files_, io_, std::move(options));
}

void Saver::request() {
  make_file();
  snapshots_.request(*file_);
}

// The file is over. Returns whether it was saved.
bool Saver::conclude() {
  const SnapshotFile::State outcome = file_->state();
  if (outcome != SnapshotFile::State::kCancelled) tried_flushes_ = flushes_at_start_;
  if (outcome == SnapshotFile::State::kDone) {
    log::notice("Saved {} bytes", file_->size());
    saved_changes_ = changes_at_start_;
    record_.succeeded_at = clock_.read_micros() / 1000;
    record_.has_failed = false;
    ++record_.saves;
  } else if (outcome == SnapshotFile::State::kFailed) {
    log::warning("The save failed: {}", file_->failure());
    record_.has_failed = true;
  } else {
    log::notice("The background save was cancelled");
  }
  file_.reset();
  on_change_();
  return outcome == SnapshotFile::State::kDone;
}

}  // namespace septet

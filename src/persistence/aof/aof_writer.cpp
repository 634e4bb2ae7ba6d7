#include "septet/persistence/aof/aof_writer.h"

#include <algorithm>
#include <cstdlib>

#include "septet/base/log.h"

namespace septet {
namespace {

constexpr Millis kTimeBetweenSyncs = 1000;
constexpr Millis kTimeBetweenRetries = 100;
// Past either of these, replies wait for a slow sync. Past the second, a failing file is given up.
constexpr Millis kLongestSync = 2000;
constexpr size_t kMostUnwritten = 32 * kMiB;
// After a write that took this long, the thread writes until that many in a row have been quicker.
constexpr int64_t kSlowWriteMicros = 5000;
constexpr int kQuickWritesInARow = 128;

}  // namespace

void AofWriter::open(std::unique_ptr<File> file) {
  file_ = std::move(file);
  file_size_ = file_->size();
  taken_offset_ = released_offset_ = written_offset_ = synced_offset_ = effects_.offset();
  stamped_second_ = 0;
  error_ = {};
  effects_.add_sink(*this);
}

bool AofWriter::switch_to(std::unique_ptr<File> file) {
  collect_jobs();
  if (!is_open() || error_) return false;
  write_somewhere();
  if (!is_open() || error_) return false;
  // Nothing is written to the new file until this sync is over, so no crash can leave a hole between them.
  begin_sync(std::exchange(file_, std::move(file)));
  file_size_ = 0;
  stamped_second_ = 0;
  effects_.forget_database();
  return true;
}

void AofWriter::close() {
  error_ = {};
  if (!is_open()) return;
  if (!jobs_.empty()) thread_.wait(jobs_.back().ticket);
  jobs_.clear();
  effects_.remove_sink(*this);
  file_.reset();
  buffer_ = Rope();
  is_dirty_ = is_behind_ = is_catching_up_ = has_job_failed_ = false;
}

size_t AofWriter::buffer_length() const {
  size_t length = buffer_.size();
  for (const Job& job : jobs_) length += job.bytes.size();
  return length;
}

size_t AofWriter::buffer_bytes() const {
  size_t bytes = buffer_.held_bytes();
  for (const Job& job : jobs_) bytes += job.bytes.held_bytes();
  return bytes;
}

bool AofWriter::is_syncing() const {
  return std::any_of(jobs_.begin(), jobs_.end(), [](const Job& job) { return job.syncs; });
}

// The clock stands still between the runs of one unit, so no annotation comes inside it.
void AofWriter::take_effects(Bytes run) {
  if (settings_.has_timestamps && std::exchange(stamped_second_, clock_.now() / 1000) != clock_.now() / 1000) {
    buffer_.append(fmt::format("#TS:{}\r\n", stamped_second_));
  }
  buffer_.append(run);
  taken_offset_ = effects_.offset();
  is_dirty_ = true;
}

void AofWriter::flush() {
  is_dirty_ = false;
  collect_jobs();
  const bool may_write = jobs_.empty() || settings_.sync == SyncPolicy::kAlways;
  if (!buffer_.empty() && !error_ && may_write) write_somewhere();
  review_replies();
}

bool AofWriter::sync() {
  is_dirty_ = false;
  const bool is_synced = is_open() && write_on_loop(true);
  review_replies();
  return is_synced;
}

void AofWriter::poll() {
  collect_jobs();
  if (!is_open()) return;
  const auto has_passed = [&](Millis time, Millis since) { return std::abs(clock_.now() - since) >= time; };
  if (error_) {
    if (!jobs_.empty()) return;
    if (buffer_.size() > kMostUnwritten) return give_up(error_);
    if (!has_passed(kTimeBetweenRetries, retried_at_)) return;
    retried_at_ = clock_.now();
    return write_somewhere();
  }
  flush();
  if (buffer_.empty() && buffer_.held_bytes() > kLargeWrite) buffer_ = Rope();

  const bool wants_sync = settings_.sync != SyncPolicy::kNo && synced_offset_ != taken_offset_;
  if (!is_open() || error_ || !wants_sync || is_syncing() || !has_passed(kTimeBetweenSyncs, sync_began_at_)) return;
  if (!buffer_.empty()) submit(make_job(true, false));
  begin_sync();
}

// Writing the bytes again is what makes a second sync mean something: after a failed one the system may
// count their pages as clean. So any failure cuts them off.
void AofWriter::Job::run() {
  const int64_t started = monotonic_nanos();
  if (repairs) error = file->truncate(file_size);
  bytes.for_each([&](Bytes run) {
    if (!error) error = file->write(run);
  });
  write_nanos = monotonic_nanos() - started;
  if (!error && syncs) {
    error = file->sync();
    has_sync_failed = static_cast<bool>(error);
  }
  if (error && !bytes.empty()) file->truncate(file_size);
  if (retired_file != nullptr) retired_file->close();
}

AofWriter::Job AofWriter::make_job(bool writes, bool syncs) {
  Job job{.file = file_.get(),
          .file_size = file_size_,
          .end_offset = taken_offset_,
          .repairs = static_cast<bool>(error_),
          .syncs = syncs};
  if (writes) job.bytes.swap(buffer_);
  file_size_ += job.bytes.size();
  return job;
}

bool AofWriter::may_write_on_loop() const {
  return jobs_.empty() && buffer_.size() < kLargeWrite && quick_writes_needed_ == 0;
}

void AofWriter::write_somewhere() {
  if (settings_.sync == SyncPolicy::kAlways) {
    write_on_loop(true);
  } else if (!may_write_on_loop()) {
    submit(make_job(true, false));
  } else {
    const int64_t started = clock_.read_micros();
    write_on_loop(false);
    if (clock_.read_micros() - started >= kSlowWriteMicros) quick_writes_needed_ = kQuickWritesInARow;
  }
}

bool AofWriter::write_on_loop(bool syncs) {
  wait_for_jobs();
  if (!is_open()) return false;
  Job job = make_job(true, syncs);
  job.run();
  return conclude(job);
}

// The buffer is empty.
void AofWriter::begin_sync(std::unique_ptr<File> retired_file) {
  Job job = make_job(false, true);
  if (retired_file != nullptr) job.file = retired_file.get();
  job.retired_file = std::move(retired_file);
  submit(std::move(job));
  sync_began_at_ = clock_.now();
  is_catching_up_ = true;
}

void AofWriter::submit(Job job) {
  Job& queued = jobs_.emplace_back(std::move(job));
  queued.ticket = thread_.submit([this, &queued] {
    if (has_job_failed_) return;
    queued.run();
    has_job_failed_ = static_cast<bool>(queued.error);
  });
}

void AofWriter::collect_jobs() {
  while (!jobs_.empty() && thread_.is_done(jobs_.front().ticket)) {
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    if (quick_writes_needed_ > 0 && !job.bytes.empty()) {
      const bool was_quick = job.write_nanos < kSlowWriteMicros * 1000;
      quick_writes_needed_ = was_quick ? quick_writes_needed_ - 1 : kQuickWritesInARow;
    }
    conclude(job);
  }
}

void AofWriter::wait_for_jobs() {
  if (jobs_.empty()) return;
  thread_.wait(jobs_.back().ticket);
  collect_jobs();
}

// Returns whether the job has succeeded.
bool AofWriter::conclude(Job& job) {
  if (job.error) {
    recover(job);
    return false;
  }
  total_written_ += job.bytes.size();
  written_offset_ = job.end_offset;
  if (job.syncs) synced_offset_ = written_offset_;
  if (buffer_.held_bytes() == 0) {
    job.bytes.clear();
    buffer_.swap(job.bytes);  // for its room
  }
  set_error({});
  if (job.syncs) on_change_();
  return true;
}

// Puts the bytes of a failed job, and of those that were skipped after it, back in the buffer.
void AofWriter::recover(Job& failed) {
  if (!jobs_.empty()) thread_.wait(jobs_.back().ticket);
  has_job_failed_ = false;
  const bool has_lost_bytes = failed.has_sync_failed && synced_offset_ != written_offset_;
  if (has_lost_bytes || failed.file != file_.get()) return give_up(failed.error);

  for (Job& skipped : jobs_) failed.bytes.append(std::move(skipped.bytes));
  jobs_.clear();
  failed.bytes.append(std::move(buffer_));
  buffer_.swap(failed.bytes);
  file_size_ = failed.file_size;
  is_behind_ = false;
  set_error(failed.error);
}

// A sync may keep writes in memory for a while, with their replies sent, since it would block a write anyway.
void AofWriter::review_replies() {
  if (jobs_.empty()) is_catching_up_ = false;
  const bool is_written = written_offset_ == taken_offset_;
  const bool may_defer =
      is_catching_up_ && buffer_length() < kMostUnwritten && std::abs(clock_.now() - sync_began_at_) < kLongestSync;
  const bool was_behind = std::exchange(is_behind_, is_open() && !error_ && !is_written && !may_defer);
  const uint64_t released = is_behind_ ? std::max(released_offset_, written_offset_) : taken_offset_;
  const bool has_released = std::exchange(released_offset_, released) != released;

  if (is_behind_ && !was_behind && is_syncing()) {
    ++delayed_syncs_;
    log::notice("The disk is too slow for the AOF: writers wait for its sync");
  }
  if (was_behind && has_released) on_change_();
}

void AofWriter::set_error(std::error_code error) {
  if (std::exchange(error_, error) == error) return;
  if (error) {
    log::warning("Cannot write the AOF, so writes are refused: {}", error.message());
  } else {
    log::notice("The AOF can be written again");
  }
  on_change_();
}

void AofWriter::give_up(std::error_code error) {
  close();
  error_ = error;
  log::warning("The AOF may lack some writes, so writes are refused until it is rewritten: {}", error.message());
  on_change_();
}

}  // namespace septet

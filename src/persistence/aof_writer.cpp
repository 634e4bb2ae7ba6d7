#include "septet/persistence/aof_writer.h"

#include "septet/base/log.h"

namespace septet {
namespace {

constexpr Millis kTimeBetweenSyncs = 1000;
constexpr Millis kTimeBetweenRetries = 100;
// Past either of these the loop waits for a slow sync, and past the second a failing file is given up.
constexpr Millis kLongestSync = 2000;
constexpr size_t kMostUnwritten = 32 * kMiB;

}  // namespace

void AofWriter::open(std::unique_ptr<File> file) {
  file_ = std::move(file);
  file_size_ = file_->size();
  taken_offset_ = written_offset_ = synced_offset_ = effects_.offset();
  stamped_second_ = 0;
  error_ = {};
  effects_.add_sink(*this);
}

bool AofWriter::switch_to(std::unique_ptr<File> file) {
  if (!is_open() || error_ || !write(settings_.sync == SyncPolicy::kAlways)) return false;
  // Nothing is written to the new file until this sync is over, so no crash can leave a hole between them.
  earlier_file_ = std::exchange(file_, std::move(file));
  begin_sync(*earlier_file_);
  file_size_ = 0;
  stamped_second_ = 0;
  effects_.forget_database();
  return true;
}

void AofWriter::close() {
  error_ = {};
  if (!is_open()) return;
  thread_.wait(ticket_);
  effects_.remove_sink(*this);
  file_.reset();
  earlier_file_.reset();
  buffer_ = Buffer();
  is_dirty_ = is_syncing_ = false;
}

void AofWriter::take_effects(Bytes unit) {
  if (settings_.has_timestamps && std::exchange(stamped_second_, clock_.now() / 1000) != clock_.now() / 1000) {
    buffer_.append(fmt::format("#TS:{}\r\n", stamped_second_));
  }
  buffer_.append(unit);
  taken_offset_ = effects_.offset();
  is_dirty_ = true;
}

void AofWriter::flush() {
  is_dirty_ = false;
  if (buffer_.empty() || error_) return;
  const bool syncs = settings_.sync == SyncPolicy::kAlways;
  // A write would block for as long as the sync does.
  if (!syncs && is_syncing_ && !thread_.is_done(ticket_)) {
    if (buffer_.size() < kMostUnwritten && clock_.now() - sync_began_at_ < kLongestSync) return;
    ++delayed_syncs_;
    log::notice("The disk is too slow for the AOF: waiting for its sync");
  }
  write(syncs);
}

bool AofWriter::sync() {
  is_dirty_ = false;
  return is_open() && write(true);
}

void AofWriter::poll() {
  if (is_syncing_ && thread_.is_done(ticket_)) end_sync();
  if (!is_open()) return;
  const auto has_passed = [&](Millis time, Millis since) { return std::abs(clock_.now() - since) >= time; };
  if (error_) {
    if (buffer_.size() > kMostUnwritten) return give_up(error_);
    if (!has_passed(kTimeBetweenRetries, retried_at_)) return;
    retried_at_ = clock_.now();
    write(settings_.sync == SyncPolicy::kAlways);
    return;
  }
  flush();
  if (buffer_.empty() && buffer_.capacity() > kLargeBuffer) buffer_ = Buffer();
  const bool wants_sync = settings_.sync != SyncPolicy::kNo && synced_offset_ != written_offset_;
  if (is_open() && wants_sync && !is_syncing_ && has_passed(kTimeBetweenSyncs, sync_began_at_)) begin_sync(*file_);
}

// Writing the bytes again is what makes a second sync mean something: after a failed one the system may
// count their pages as clean.
bool AofWriter::write(bool syncs) {
  if (!end_sync()) return false;
  std::error_code error = error_ ? file_->truncate(file_size_) : std::error_code();
  if (!error) error = file_->write(buffer_.view());
  if (!error && syncs) {
    error = file_->sync();
    if (error && synced_offset_ != written_offset_) {
      give_up(error);
      return false;
    }
  }
  if (error) {
    file_->truncate(file_size_);
    set_error(error);
    return false;
  }
  file_size_ += buffer_.size();
  total_written_ += buffer_.size();
  buffer_.clear();
  written_offset_ = taken_offset_;
  if (syncs) synced_offset_ = written_offset_;
  set_error({});
  if (syncs) on_change_();
  return true;
}

void AofWriter::begin_sync(File& file) {
  is_syncing_ = true;
  sync_began_at_ = clock_.now();
  ticket_ = thread_.submit([this, &file] { sync_error_ = file.sync(); });
}

// Waits for the thread. False if its sync failed.
bool AofWriter::end_sync() {
  if (!std::exchange(is_syncing_, false)) return true;
  thread_.wait(ticket_);
  earlier_file_.reset();
  if (sync_error_) {
    give_up(sync_error_);
    return false;
  }
  synced_offset_ = written_offset_;
  on_change_();
  return true;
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

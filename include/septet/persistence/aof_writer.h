#pragma once

#include <functional>

#include "septet/config/aof_settings.h"
#include "septet/persistence/effect_stream.h"
#include "septet/persistence/file_system.h"
#include "septet/persistence/io_thread.h"

namespace septet {

// Appends the stream of effects to the current increment. The loop writes once a turn, before replies
// leave. Under `always` it also syncs; under `everysec` a thread does, and writes wait for it in memory.
//
// After a failure the file is cut back to its last whole unit, and poll() tries again. If the bytes at
// stake are no longer in memory, the writer closes itself: the file has a gap that only a rewrite mends.
class AofWriter final : EffectSink {
 public:
  // `on_change` is called when more has been synced, and when error() changes.
  AofWriter(EffectStream& effects, const Clock& clock, const AofSettings& settings, std::function<void()> on_change)
      : effects_(effects), clock_(clock), settings_(settings), on_change_(std::move(on_change)) {}
  AofWriter(const AofWriter&) = delete;
  AofWriter& operator=(const AofWriter&) = delete;
  ~AofWriter() { close(); }

  void open(std::unique_ptr<File> file);
  // Later effects go to `file`. False, and nothing changes, if the current file cannot take the earlier ones.
  bool switch_to(std::unique_ptr<File> file);
  // Drops what has not been written, and forgets any error.
  void close();
  bool is_open() const { return file_ != nullptr; }

  // Whether there have been effects since the last flush().
  bool is_dirty() const { return is_dirty_; }
  void flush();
  // Writes and syncs everything, whatever the policy. False on a failure.
  bool sync();
  // Between commands: ten times a second, and each millisecond while is_busy().
  void poll();
  bool is_busy() const { return is_syncing_ || (buffer_.size() >= kLargeBuffer && !error_); }

  // It stays set if the writer closes itself.
  std::error_code error() const { return error_; }
  // In the stream of effects.
  uint64_t synced_offset() const { return synced_offset_; }
  uint64_t total_written() const { return total_written_; }
  size_t buffer_length() const { return buffer_.size(); }
  size_t buffer_bytes() const { return buffer_.capacity(); }
  bool is_syncing() const { return is_syncing_; }
  uint64_t delayed_syncs() const { return delayed_syncs_; }
  void reset_stats() { delayed_syncs_ = 0; }

 private:
  static constexpr size_t kLargeBuffer = kMiB;

  void take_effects(Bytes unit) override;
  bool write(bool syncs);
  void begin_sync(File& file);
  bool end_sync();
  void set_error(std::error_code error);
  void give_up(std::error_code error);

  EffectStream& effects_;
  const Clock& clock_;
  const AofSettings& settings_;
  std::function<void()> on_change_;
  std::unique_ptr<File> file_;
  std::unique_ptr<File> earlier_file_;  // until its last sync is over
  uint64_t file_size_ = 0;              // without what a failed write left
  Buffer buffer_;
  bool is_dirty_ = false;
  std::error_code error_;
  Millis retried_at_ = 0;
  int64_t stamped_second_ = 0;

  uint64_t taken_offset_ = 0;
  uint64_t written_offset_ = 0;
  uint64_t synced_offset_ = 0;
  uint64_t total_written_ = 0;
  uint64_t delayed_syncs_ = 0;

  bool is_syncing_ = false;
  Millis sync_began_at_ = 0;
  std::error_code sync_error_;  // the thread's
  IoThread::Ticket ticket_ = 0;
  IoThread thread_;  // its own, so that no sync queues behind a snapshot
};

}  // namespace septet

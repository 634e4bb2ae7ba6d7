#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <system_error>

#include "septet/base/clock.h"
#include "septet/config/aof_settings.h"
#include "septet/effects/effect_stream.h"
#include "septet/memory/rope.h"
#include "septet/persistence/io/file_system.h"
#include "septet/persistence/io/io_thread.h"

namespace septet {

// Appends the stream of effects to the current increment, once a turn, before replies leave.
//
// Under `always` the loop writes and syncs, since no reply may leave sooner. Otherwise the loop makes only small
// writes to a disk that is keeping up. A thread makes all others, and all syncs. Meanwhile new effects wait in memory,
// and so do the replies to their commands: see holds_reply().
//
// After a failure the file is cut back to its last whole unit, and poll() tries again. If the bytes at
// stake are no longer in memory, the writer closes itself: the file has a gap that only a rewrite mends.
class AofWriter final : EffectSink {
 public:
  // `on_change` is called when more has been synced, when replies are no longer held, and when error() changes.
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
  // Whether a client whose last write ends at `offset` in the stream of effects must wait for the thread.
  bool holds_reply(uint64_t offset) const { return is_behind_ && offset > released_offset_; }
  // Writes and syncs everything, whatever the policy. False on a failure.
  bool sync();
  // Between commands: ten times a second, and each millisecond while is_busy().
  void poll();
  bool is_busy() const { return !jobs_.empty() || (buffer_.size() >= kLargeWrite && !error_); }

  // It stays set if the writer closes itself.
  std::error_code error() const { return error_; }
  // In the stream of effects.
  uint64_t synced_offset() const { return synced_offset_; }
  uint64_t total_written() const { return total_written_; }
  // Of all that is yet to be written.
  size_t buffer_length() const;
  size_t buffer_bytes() const;
  bool is_syncing() const;
  uint64_t delayed_syncs() const { return delayed_syncs_; }
  void reset_stats() { delayed_syncs_ = 0; }

 private:
  static constexpr size_t kLargeWrite = kMiB;

  // A write, a sync or both, on the loop or on the thread.
  struct Job {
    void run();

    File* file;
    std::unique_ptr<File> retired_file;  // the same, if this is its last job
    Rope bytes;
    uint64_t file_size;   // before it
    uint64_t end_offset;  // in the stream of effects
    bool repairs;         // an earlier failure may have left bytes beyond `file_size`
    bool syncs;
    IoThread::Ticket ticket = 0;

    std::error_code error;
    bool has_sync_failed = false;
    int64_t write_nanos = 0;
  };

  void take_effects(Bytes run) override;

  Job make_job(bool writes, bool syncs);
  bool may_write_on_loop() const;
  bool write_on_loop(bool syncs);
  void write_somewhere();
  void begin_sync(std::unique_ptr<File> retired_file = nullptr);
  void submit(Job job);
  void collect_jobs();
  void wait_for_jobs();
  bool conclude(Job& job);
  void recover(Job& failed);
  void review_replies();

  void set_error(std::error_code error);
  void give_up(std::error_code error);

  EffectStream& effects_;
  const Clock& clock_;
  const AofSettings& settings_;
  std::function<void()> on_change_;

  std::unique_ptr<File> file_;
  uint64_t file_size_ = 0;  // once all jobs have succeeded
  Rope buffer_;
  bool is_dirty_ = false;
  std::error_code error_;
  Millis retried_at_ = 0;
  int64_t stamped_second_ = 0;

  // Offsets in the stream of effects: synced <= written <= released <= taken.
  uint64_t taken_offset_ = 0;
  uint64_t released_offset_ = 0;  // replies may leave
  uint64_t written_offset_ = 0;
  uint64_t synced_offset_ = 0;
  uint64_t total_written_ = 0;
  uint64_t delayed_syncs_ = 0;

  bool is_behind_ = false;       // replies beyond the released offset wait
  bool is_catching_up_ = false;  // the thread has had work ever since the last sync began
  Millis sync_began_at_ = 0;
  int quick_writes_needed_ = 0;  // on the thread, before the loop writes again

  std::deque<Job> jobs_;
  bool has_job_failed_ = false;  // the thread's while there are jobs: it skips the rest
  IoThread thread_;              // its own, so that no job queues behind a snapshot
};

}  // namespace septet

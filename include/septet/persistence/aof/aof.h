#pragma once

#include "septet/persistence/aof/aof_writer.h"

namespace septet {

class AofFolder;
class AofRewrite;
class Snapshots;
struct Settings;

// The append-only file: follows `appendonly`, rewrites when asked or when it has grown, and heals after failures.
class Aof {
 public:
  struct Stats {
    uint64_t rewrites = 0;
    uint64_t failures_in_a_row = 0;
    bool has_last_rewrite_failed = false;
    Millis last_rewrite_millis = -1;
    Millis rewrite_began_at = 0;
    uint64_t base_bytes = 0;  // the whole size at the start, or after the last rewrite
  };

  // `on_change` is called when what is_synced() or error() give may have changed.
  Aof(EffectStream& effects, Snapshots& snapshots, FileSystem& files, IoThread& io, const Clock& clock,
      const Settings& settings, std::function<void()> on_change);
  ~Aof();

  // For a load: stops, and gives the files in their order. Empty if there is no AOF. Throws LoadError.
  std::vector<std::string> prepare_load();
  // After the load, if `appendonly` is on: goes on with those files, or blocks to make the first ones from
  // the keyspace. Throws LoadError.
  void open();
  // Leaves the files as they are. The next follow_settings() replaces them from the keyspace.
  void stop();
  // After a change of settings.
  void follow_settings();
  // Before the server stops: blocks until all is on disk. False if it cannot be.
  bool finish(bool may_rewrite);

  // While this is true no reply may leave. Whoever has one calls flush(), at best once for all of a turn.
  bool holds_replies() const { return writer_.is_dirty(); }
  void flush() { writer_.flush(); }

  // False if it fails at once, which the log explains. Its snapshot begins in a later work().
  bool begin_rewrite();
  // For when no snapshot is running.
  void schedule_rewrite() { is_scheduled_ = true; }

  // There is work once the clock is past this.
  Millis next_work(Millis now) const { return rewrite_ != nullptr || writer_.is_busy() ? now : INT64_MAX; }
  // Both are called between commands, the second ten times a second.
  void work();
  void tick();

  bool is_enabled() const { return state_ != State::kOff; }
  bool is_rewriting() const { return rewrite_ != nullptr; }
  bool is_rewrite_scheduled() const { return is_scheduled_ || (state_ == State::kStarting && !is_rewriting()); }
  // Whether a restart would have the stream of effects up to `offset`.
  bool is_synced(uint64_t offset) const { return state_ == State::kOn && writer_.synced_offset() >= offset; }
  // While it is set, writes must be refused.
  std::error_code error() const { return gap_error_ ? gap_error_ : writer_.error(); }
  // Whether the keyspace has writes that `always` forbids to show.
  bool hides_data() const;
  uint64_t total_bytes() const { return stats_.base_bytes + writer_.total_written() - written_at_base_; }
  const AofWriter& writer() const { return writer_; }
  const Stats& stats() const { return stats_; }
  // Clears the counters, and no status.
  void reset_stats();

 private:
  enum class State {
    kOff,
    kStarting,  // the files lack some of the data, until a rewrite succeeds
    kOn,
  };

  void open_folder();
  void close_folder();
  void notice_gap();
  bool rewrite_now();
  void end_rewrite();
  void count_failure(const std::string& cause);
  bool needs_rewrite() const;
  void measure_base();

  Snapshots& snapshots_;
  FileSystem& files_;
  IoThread& io_;
  const Clock& clock_;
  const Settings& settings_;
  std::function<void()> on_change_;
  State state_ = State::kOff;
  bool is_scheduled_ = false;
  std::error_code gap_error_;
  std::string last_failure_;  // of a rewrite
  Millis failed_at_ = 0;
  uint64_t written_at_base_ = 0;
  IoThread::Ticket last_deletion_ = 0;  // of the folder that was closed
  Stats stats_;
  AofWriter writer_;
  std::unique_ptr<AofFolder> folder_;
  std::unique_ptr<AofRewrite> rewrite_;
};

}  // namespace septet

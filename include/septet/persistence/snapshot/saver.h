#pragma once

#include <functional>
#include <memory>
#include <string>

#include "septet/base/clock.h"

namespace septet {

class FileSystem;
class IoThread;
class Keyspace;
class SnapshotFile;
class Snapshots;
struct Settings;

// Keeps the dump file: saves it on request and by the `save` rules, and knows how that went.
class Saver {
 public:
  struct Record {
    Millis succeeded_at = 0;  // the start, until a save has
    Millis tried_at = 0;
    Millis last_duration = -1;  // of a background save
    bool has_failed = false;
    uint64_t saves = 0;
  };

  // `on_change` is called when a save has ended.
  Saver(Keyspace& keyspace, const Settings& settings, const Clock& clock, Snapshots& snapshots, FileSystem& files,
        IoThread& io, std::function<void()> on_change);
  ~Saver();

  // Blocks, and takes the place of a background save. False if it fails, which the log explains.
  bool save();
  // Saves in the background, and returns whether the snapshot is of this very moment: it may have to queue.
  bool start();
  // The same, but not before the running command is over.
  void schedule();
  // The same, where Redis has finished its save before it goes on. So this one gives way to the next.
  void schedule_unasked();
  // That, for FLUSHALL.
  void schedule_flush();
  // False if there is no background save, or it is too late.
  bool cancel();
  // Cancels, and waits until no temporary file is left.
  void abandon();
  // The same before the server stops. If that gives up the save of a FLUSHALL, it leaves a file with no keys.
  void finish();

  // There is work once the clock is past this. kNever while there is none.
  Millis next_work() const;
  // Call these two between commands.
  void work();
  void follow_rules();

  // Whether a background save is under way, or waits for its turn.
  bool is_saving() const;
  // Whether SAVE and BGSAVE must be refused.
  bool is_busy() const { return is_saving() && !is_unasked_; }
  bool refuses_writes() const;
  uint64_t unsaved_changes() const;
  // The keyspace is what a file has just given it.
  void forget_changes();
  const Record& record() const { return record_; }
  void reset_stats() { record_.saves = 0; }
  std::string path() const;

 private:
  void start_scheduled();
  void make_file();
  void request();
  bool conclude();

  Keyspace& keyspace_;
  const Settings& settings_;
  const Clock& clock_;
  Snapshots& snapshots_;
  FileSystem& files_;
  IoThread& io_;
  std::function<void()> on_change_;
  std::unique_ptr<SnapshotFile> file_;
  bool is_scheduled_ = false;
  bool is_unasked_ = false;  // all that is under way or scheduled
  uint64_t saved_changes_ = 0;
  uint64_t changes_at_start_ = 0;
  uint64_t flushes_ = 0;
  uint64_t flushes_at_start_ = 0;
  uint64_t tried_flushes_ = 0;  // those before a save that was done, or failed
  Record record_;
};

}  // namespace septet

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
  // How the saves have gone, for INFO and the rules.
  struct Record {
    Millis succeeded_at = 0;  // when the server started, until a save has succeeded
    Millis tried_at = 0;
    Millis last_duration = -1;  // of a background save
    bool has_failed = false;
    uint64_t saves = 0;
  };

  // `on_change` is called when a save has ended.
  Saver(Keyspace& keyspace, const Settings& settings, const Clock& clock, Snapshots& snapshots, FileSystem& files,
        IoThread& io, std::function<void()> on_change);
  ~Saver();

  // SAVE: blocks, and takes the place of a background save. False if it fails, which the log explains.
  bool save();
  // BGSAVE: saves in the background. False if the save has to queue, and so will show a later moment.
  bool start();
  // Starts a background save once the running command is over.
  void schedule();
  // Schedules a save that no client has asked for, at a point where Redis would save before it goes on. No client
  // expects to find such a save running, so a SAVE or BGSAVE replaces it rather than being refused.
  void schedule_implicit();
  // Schedules the implicit save that follows FLUSHALL, so that a restart does not bring the keys back.
  void schedule_flush();
  // Cancels the background save. False if there is none, or it is too late.
  bool cancel();
  // Cancels the background save, and waits until no temporary file is left.
  void abandon();
  // Abandons the background save before the server stops. If that is the save after a FLUSHALL, it writes a file with
  // no keys instead.
  void finish();

  // There is work once the clock is past this. kNever while there is none.
  Millis next_work() const;
  // Ends a save whose file is complete, and starts a scheduled one. Call it between commands.
  void work();
  // Starts a save if a `save` rule is met. Call it between commands.
  void follow_rules();

  // Whether a background save is under way, or waits for its turn.
  bool is_saving() const;
  // Whether SAVE and BGSAVE must be refused.
  bool is_busy() const { return is_saving() && !is_implicit_; }
  // Whether writes must be refused, under stop-writes-on-bgsave-error.
  bool refuses_writes() const;
  uint64_t unsaved_changes() const;
  // Call it after a load: the keyspace then equals the file.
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
  bool is_implicit_ = false;  // no client has asked for the running or scheduled save
  // Keyspace::changes() as of the last good save, and as of the running one.
  uint64_t saved_changes_ = 0;
  uint64_t changes_at_start_ = 0;
  // Counts of FLUSHALL: so far, as of the running save, and as of the last save that succeeded or failed.
  uint64_t flushes_ = 0;
  uint64_t flushes_at_start_ = 0;
  uint64_t tried_flushes_ = 0;
  Record record_;
};

}  // namespace septet

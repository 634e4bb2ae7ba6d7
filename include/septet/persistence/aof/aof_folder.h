#pragma once

#include <set>

#include "septet/config/settings.h"
#include "septet/persistence/aof/aof_manifest.h"
#include "septet/persistence/io/file_system.h"
#include "septet/persistence/io/io_thread.h"

namespace septet {

// The files of an AOF. The manifest alone says which of them count, so replacing it is the one step that
// changes what a restart loads. No name is used twice, and no file goes while a manifest may list it.
class AofFolder {
 public:
  // Reads the manifest, if there is one. Throws LoadError.
  AofFolder(FileSystem& files, IoThread& io, const Settings& settings);
  AofFolder(const AofFolder&) = delete;
  AofFolder& operator=(const AofFolder&) = delete;
  ~AofFolder() { wait(); }

  static std::string path_for(const Settings& settings);

  const std::string& path() const { return path_; }
  std::string path_of(const std::string& name) const { return path_ + "/" + name; }
  const AofManifest& manifest() const { return manifest_; }
  // What a start loads, in order. Empty if there is no AOF.
  std::vector<std::string> paths_to_load() const;
  // Of the files in the manifest.
  uint64_t total_bytes() const;

  AofManifest::Entry next_base() { return next_entry(last_base_, "base.rdb"); }
  AofManifest::Entry next_increment() { return next_entry(last_increment_, "incr.aof"); }
  // Makes the folder. Returns why it cannot, or nothing.
  std::string make();
  // Null on a failure, whose text is then in `failure`.
  std::unique_ptr<File> create(const std::string& name, std::string& failure);

  // Starts replacing the manifest, on the thread.
  void begin_commit(AofManifest next);
  bool is_committing() { return !io_.is_done(ticket_); }
  void wait() { io_.wait(ticket_); }
  // Waits for the commit. Returns why it failed, or nothing.
  std::string end_commit();

  // Deletes, on the thread, the files that are no longer listed, or were named and never were.
  void sweep();
  // Until this is done, another AofFolder could reuse a name that is about to be deleted.
  IoThread::Ticket last_deletion() const { return last_deletion_; }

  // For a start: opens the last increment, having made one or moved an older single file in if need be.
  // Blocks, and throws LoadError.
  std::unique_ptr<File> open_for_appending();

 private:
  bool exists(const std::string& path) const;
  void read_manifest();
  AofManifest::Entry next_entry(int64_t& sequence, Bytes ending);
  std::string manifest_name() const { return stem_ + ".manifest"; }

  FileSystem& files_;
  IoThread& io_;
  const std::string stem_;
  const std::string parent_;
  const std::string path_;
  AofManifest manifest_;
  bool has_single_file_ = false;  // the base is the file of Redis 6 and before, still beside the folder
  int64_t last_base_ = 0;
  int64_t last_increment_ = 0;
  std::set<std::string> known_;    // every name that may have a file
  std::set<std::string> doubted_;  // listed by a manifest that may or may not have reached the disk
  IoThread::Ticket last_deletion_ = 0;

  AofManifest next_;
  std::string failure_;
  std::unique_ptr<File> next_file_;
  IoThread::Ticket ticket_ = 0;
  std::error_code error_;  // these two are the thread's during a commit
  bool is_renamed_ = false;
};

}  // namespace septet

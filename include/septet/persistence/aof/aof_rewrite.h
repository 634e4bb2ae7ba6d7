#pragma once

#include "septet/persistence/aof/aof_folder.h"
#include "septet/persistence/aof/aof_writer.h"
#include "septet/persistence/snapshot/snapshot_file.h"

namespace septet {

// One rewrite: a snapshot becomes the new base, the effects from its moment on go to a new increment, and
// a new manifest lists just those two. A crash or a failure at any step leaves a whole AOF.
class AofRewrite {
 public:
  enum class Kind {
    kBaseOnly,    // the AOF is off
    kStarting,    // the writer is closed, and opens on the new increment
    kContinuing,  // the writer is open, so the manifest must list the new increment before it is used
  };

  AofRewrite(Kind kind, AofFolder& folder, AofWriter& writer, Snapshots& snapshots, FileSystem& files, IoThread& io,
             const AofSettings& settings);
  AofRewrite(const AofRewrite&) = delete;
  AofRewrite& operator=(const AofRewrite&) = delete;
  // Cancels what is left.
  ~AofRewrite();

  // Between commands, each millisecond. True once it is over.
  bool poll();
  // Blocks until it is over.
  void complete();

  // Empty unless it has failed.
  const std::string& failure() const { return failure_; }

 private:
  enum class Stage { kAnnouncing, kReady, kSaving, kCommitting, kOver };

  void request_snapshot();
  void begin_increment();

  const Kind kind_;
  AofFolder& folder_;
  AofWriter& writer_;
  Snapshots& snapshots_;
  FileSystem& files_;
  IoThread& io_;
  const AofSettings& settings_;
  Stage stage_ = Stage::kReady;
  AofManifest next_;
  std::unique_ptr<File> increment_;
  std::optional<SnapshotFile> base_;
  std::string failure_;
};

}  // namespace septet

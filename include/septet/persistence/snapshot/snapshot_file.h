#pragma once

#include <atomic>
#include <deque>

#include "septet/persistence/io/file_system.h"
#include "septet/persistence/io/io_thread.h"
#include "septet/persistence/snapshot/snapshots.h"

namespace septet {

// One snapshot on its way into a file: it is written under a temporary name, synced and renamed, and then
// the folder is synced. Until the rename, a failure or a cancel leaves the folder as it was.
//
// Its owner passes it to Snapshots::request, and then calls poll() each millisecond until it is over.
class SnapshotFile final : public SnapshotTarget {
 public:
  enum class State { kQueued, kWriting, kSyncing, kRenaming, kDone, kFailed, kCancelled };

  struct Options {
    std::string folder = ".";
    std::string name;
    std::string temporary_name;
    bool syncs_as_it_goes = true;
    std::function<void()> on_begin;  // see SnapshotTarget::begin
  };

  SnapshotFile(Snapshots& snapshots, FileSystem& files, IoThread& io, Options options);
  SnapshotFile(const SnapshotFile&) = delete;
  SnapshotFile& operator=(const SnapshotFile&) = delete;
  // Cancels, and waits for the thread.
  ~SnapshotFile();

  // True once it is over: state() is then kDone, kFailed or kCancelled, and the thread has no more to do.
  bool poll();
  // Blocks until it is over.
  void complete();
  // False if it is too late.
  bool cancel();

  State state() const { return state_; }
  // For kFailed: the step and the cause.
  std::string failure() const;
  uint64_t size() const { return size_; }

 private:
  struct Chunk {
    Buffer bytes;
    IoThread::Ticket ticket;
  };

  void begin() override;
  void write(Buffer& chunk) override;
  size_t backlog() override;
  bool wait() override;
  void end() override;

  // Has the thread run `step`, unless an earlier one has failed.
  template <typename Step>
  void submit(Bytes name, Step step);
  void abandon(State outcome);
  void set_held_bytes(size_t bytes) { snapshots_.report_target_bytes(std::exchange(held_bytes_, bytes), bytes); }

  Snapshots& snapshots_;
  FileSystem& files_;
  IoThread& io_;
  const Options options_;
  const std::string path_ = options_.folder + "/" + options_.name;
  const std::string temporary_path_ = options_.folder + "/" + options_.temporary_name;
  State state_ = State::kQueued;
  std::unique_ptr<File> file_;
  uint64_t size_ = 0;
  IoThread::Ticket last_ticket_ = 0;

  std::deque<Chunk> chunks_;  // that the thread has yet to write
  size_t backlog_ = 0;
  std::vector<Buffer> spare_;
  size_t held_bytes_ = 0;  // of all these buffers

  std::atomic<bool> is_stopped_ = false;  // the thread skips what is left
  Bytes failed_step_;                     // these two are set before is_stopped_
  std::error_code error_;
};

}  // namespace septet

#include "septet/persistence/snapshot/snapshot_file.h"

#include <fmt/core.h>

namespace septet {
namespace {

constexpr uint64_t kBytesBetweenSyncs = 4 * kMiB;
constexpr size_t kLargestSpareChunk = 512 * kKiB;
constexpr size_t kMostSpareChunks = 16;

}  // namespace

SnapshotFile::SnapshotFile(Snapshots& snapshots, FileSystem& files, IoThread& io, Options options)
    : snapshots_(snapshots), files_(files), io_(io), options_(std::move(options)) {}

SnapshotFile::~SnapshotFile() {
  cancel();
  io_.wait(last_ticket_);
  set_held_bytes(0);
}

template <typename Step>
void SnapshotFile::submit(Bytes name, Step step) {
  last_ticket_ = io_.submit([this, name, step] {
    if (is_stopped_) return;
    error_ = step();
    if (!error_) return;
    failed_step_ = name;
    is_stopped_ = true;
  });
}

void SnapshotFile::begin() {
  state_ = State::kWriting;
  file_ = files_.open(temporary_path_, FileSystem::Mode::kCreate, error_);
  if (file_ == nullptr) {
    failed_step_ = "create";
    is_stopped_ = true;
  }
  if (options_.on_begin) options_.on_begin();
}

void SnapshotFile::write(Buffer& chunk) {
  const Bytes bytes = chunk.view();
  const uint64_t before = std::exchange(size_, size_ + bytes.size());
  const bool starts_sync = options_.syncs_as_it_goes && before / kBytesBetweenSyncs != size_ / kBytesBetweenSyncs;
  submit("write", [this, bytes, starts_sync] {
    const std::error_code error = file_->write(bytes);
    if (starts_sync) file_->start_sync();
    return error;
  });
  backlog_ += bytes.size();
  Buffer& taken = chunks_.emplace_back(Chunk{.ticket = last_ticket_}).bytes;
  if (!spare_.empty()) {
    taken.swap(spare_.back());
    spare_.pop_back();
  }
  taken.swap(chunk);
  set_held_bytes(held_bytes_ + taken.capacity() - chunk.capacity());
}

size_t SnapshotFile::backlog() {
  for (; !chunks_.empty() && io_.is_done(chunks_.front().ticket); chunks_.pop_front()) {
    Buffer& written = chunks_.front().bytes;
    backlog_ -= written.size();
    written.clear();
    if (written.capacity() <= kLargestSpareChunk && spare_.size() < kMostSpareChunks) {
      spare_.push_back(std::move(written));
    } else {
      set_held_bytes(held_bytes_ - written.capacity());
    }
  }
  return backlog_;
}

bool SnapshotFile::wait() {
  if (!chunks_.empty()) io_.wait(chunks_.front().ticket);
  return true;
}

void SnapshotFile::end() {
  state_ = State::kSyncing;
  submit("sync", [this] {
    const std::error_code error = file_->sync();
    file_->drop_from_cache();
    return error;
  });
}

bool SnapshotFile::poll() {
  if (state_ < State::kDone && is_stopped_) abandon(State::kFailed);
  if (state_ < State::kSyncing || !io_.is_done(last_ticket_)) return false;
  if (state_ >= State::kDone) return true;
  if (is_stopped_) return false;  // it failed just now
  if (state_ == State::kRenaming) {
    state_ = State::kDone;
    return true;
  }
  state_ = State::kRenaming;
  submit("rename", [this] { return files_.rename(temporary_path_, path_); });
  submit("sync the folder of", [this] { return files_.sync_folder(options_.folder); });
  return false;
}

void SnapshotFile::complete() {
  if (!is_stopped_) snapshots_.complete(*this);
  while (!poll()) io_.wait(last_ticket_);
}

bool SnapshotFile::cancel() {
  if (state_ >= State::kRenaming) return false;
  abandon(State::kCancelled);
  return true;
}

void SnapshotFile::abandon(State outcome) {
  snapshots_.cancel(*this);
  state_ = outcome;
  is_stopped_ = true;
  if (file_ == nullptr) return;
  last_ticket_ = io_.submit([this] {
    files_.remove(temporary_path_);
    file_->close();
  });
}

std::string SnapshotFile::failure() const {
  return fmt::format("cannot {} {}: {}", failed_step_, quote(temporary_path_), error_.message());
}

}  // namespace septet

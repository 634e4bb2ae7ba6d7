#include "septet/persistence/aof/aof_rewrite.h"

namespace septet {

AofRewrite::AofRewrite(Kind kind, AofFolder& folder, AofWriter& writer, Snapshots& snapshots, FileSystem& files,
                       IoThread& io, const AofSettings& settings)
    : kind_(kind),
      folder_(folder),
      writer_(writer),
      snapshots_(snapshots),
      files_(files),
      io_(io),
      settings_(settings) {
  failure_ = folder.make();
  if (failure_.empty() && kind != Kind::kBaseOnly) {
    next_.increments.push_back(folder.next_increment());
    increment_ = folder.create(next_.increments.back().name, failure_);
  }
  if (!failure_.empty()) {
    stage_ = Stage::kOver;
  } else if (kind == Kind::kContinuing) {
    AofManifest longer = folder.manifest();
    longer.increments.push_back(next_.increments.back());
    folder.begin_commit(std::move(longer));
    stage_ = Stage::kAnnouncing;
  }
}

AofRewrite::~AofRewrite() {
  if (stage_ == Stage::kAnnouncing || stage_ == Stage::kCommitting) folder_.end_commit();
  base_.reset();
  if (kind_ == Kind::kStarting && (stage_ != Stage::kOver || !failure_.empty())) writer_.close();
  folder_.sweep();
}

bool AofRewrite::poll() {
  if (stage_ == Stage::kAnnouncing || stage_ == Stage::kCommitting) {
    if (folder_.is_committing()) return false;
    failure_ = folder_.end_commit();
    stage_ = stage_ == Stage::kAnnouncing && failure_.empty() ? Stage::kReady : Stage::kOver;
  }
  if (stage_ == Stage::kReady) request_snapshot();
  if (stage_ != Stage::kSaving) return stage_ == Stage::kOver;

  if (!failure_.empty()) base_->cancel();
  if (!base_->poll()) return false;
  if (failure_.empty() && base_->state() != SnapshotFile::State::kDone) failure_ = base_->failure();
  stage_ = failure_.empty() ? Stage::kCommitting : Stage::kOver;
  if (failure_.empty()) folder_.begin_commit(next_);
  return stage_ == Stage::kOver;
}

void AofRewrite::complete() {
  while (!poll()) stage_ == Stage::kSaving ? base_->complete() : folder_.wait();
}

void AofRewrite::request_snapshot() {
  stage_ = Stage::kSaving;
  next_.base = folder_.next_base();
  base_.emplace(snapshots_, files_, io_,
                SnapshotFile::Options{.folder = folder_.path(),
                                      .name = next_.base->name,
                                      .temporary_name = "temp-" + settings_.file_name + ".base",
                                      .syncs_as_it_goes = settings_.syncs_rewrite_as_it_goes,
                                      .on_begin = [this] { begin_increment(); }});
  base_->aux_fields.emplace_back("aof-base", "1");
  snapshots_.request(*base_);
}

void AofRewrite::begin_increment() {
  if (kind_ == Kind::kStarting) {
    writer_.open(std::move(increment_));
  } else if (kind_ == Kind::kContinuing && !writer_.switch_to(std::move(increment_))) {
    failure_ = "the current file cannot be written";
  }
}

}  // namespace septet

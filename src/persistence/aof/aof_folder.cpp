#include "septet/persistence/aof/aof_folder.h"

#include <utility>

#include "septet/config/paths.h"
#include "septet/persistence/snapshot/loading.h"

namespace septet {
namespace {

constexpr size_t kLargestManifest = kMiB;

std::string describe_failure(Bytes step, const std::string& path, std::error_code error) {
  return fmt::format("cannot {} {}: {}", step, quote(path), error.message());
}

}  // namespace

AofFolder::AofFolder(FileSystem& files, IoThread& io, const Settings& settings)
    : files_(files),
      io_(io),
      stem_(settings.aof.file_name),
      parent_(working_folder(settings)),
      path_(path_for(settings)) {
  read_manifest();
  // A move into the folder may have been interrupted after the manifest was written.
  const bool lacks_moved_base = manifest_.base && manifest_.base->name == stem_ && !exists(path_of(stem_));
  has_single_file_ = (manifest_.names().empty() || lacks_moved_base) && exists(parent_ + "/" + stem_);
  if (has_single_file_) manifest_.base = {stem_, 1};

  if (manifest_.base) last_base_ = manifest_.base->sequence;
  if (!manifest_.increments.empty()) last_increment_ = manifest_.increments.back().sequence;
  for (const std::string& name : manifest_.names()) known_.insert(name);
  known_.insert(manifest_.history.begin(), manifest_.history.end());
}

std::string AofFolder::path_for(const Settings& settings) {
  return working_folder(settings) + "/" + settings.aof.folder_name;
}

// A file that cannot be opened for another reason exists, and stops the load.
bool AofFolder::exists(const std::string& path) const {
  std::error_code error;
  files_.open(path, FileSystem::Mode::kRead, error);
  return error != std::errc::no_such_file_or_directory;
}

void AofFolder::read_manifest() {
  const std::string path = path_of(manifest_name());
  std::error_code error;
  const std::unique_ptr<File> file = files_.open(path, FileSystem::Mode::kRead, error);
  if (error == std::errc::no_such_file_or_directory) return;
  if (error) throw LoadError(describe_failure("open", path, error));
  size_t size = file->size();
  if (size > kLargestManifest) throw LoadError(path, 0, "it is too large for a manifest");
  std::string text(size, '\0');
  error = file->read(0, text.data(), size);
  if (error) throw LoadError(describe_failure("read", path, error));
  manifest_ = AofManifest::parse(Bytes(text).substr(0, size), path);
}

std::vector<std::string> AofFolder::paths_to_load() const {
  std::vector<std::string> paths;
  for (const std::string& name : manifest_.names()) paths.push_back(path_of(name));
  if (has_single_file_) paths.front() = parent_ + "/" + stem_;
  return paths;
}

uint64_t AofFolder::total_bytes() const {
  uint64_t total = 0;
  for (const std::string& path : paths_to_load()) {
    std::error_code error;
    if (const std::unique_ptr<File> file = files_.open(path, FileSystem::Mode::kRead, error)) total += file->size();
  }
  return total;
}

// A file that a manifest passes over is left from a crash. With no manifest it may be someone's data.
AofManifest::Entry AofFolder::next_entry(int64_t& sequence, Bytes ending) {
  for (;;) {
    const std::string name = fmt::format("{}.{}.{}", stem_, ++sequence, ending);
    if (manifest_.names().empty() && exists(path_of(name))) continue;
    if (known_.insert(name).second) return {name, sequence};
  }
}

std::string AofFolder::make() {
  const std::error_code error = files_.make_folder(path_);
  return error ? describe_failure("make", path_, error) : "";
}

std::unique_ptr<File> AofFolder::create(const std::string& name, std::string& failure) {
  std::error_code error;
  std::unique_ptr<File> file = files_.open(path_of(name), FileSystem::Mode::kCreate, error);
  if (error) failure = describe_failure("create", path_of(name), error);
  return file;
}

void AofFolder::begin_commit(AofManifest next) {
  next_ = std::move(next);
  failure_.clear();
  is_renamed_ = false;
  const std::string temporary = "temp-" + manifest_name();
  next_file_ = create(temporary, failure_);
  if (next_file_ == nullptr) return;
  ticket_ = io_.submit([this, text = next_.format(), from = path_of(temporary), to = path_of(manifest_name())] {
    error_ = next_file_->write(text);
    if (!error_) error_ = next_file_->sync();
    // The folder and the files that are listed must be there before the manifest is.
    if (!error_) error_ = files_.sync_folder(path_);
    if (!error_) error_ = files_.sync_folder(parent_);
    if (!error_) error_ = files_.rename(from, to);
    is_renamed_ = !error_;
    if (is_renamed_) {
      error_ = files_.sync_folder(path_);
    } else {
      files_.remove(from);
    }
  });
}

std::string AofFolder::end_commit() {
  wait();
  if (std::exchange(next_file_, nullptr) == nullptr) return failure_;
  if (error_) {
    const std::vector<std::string> names = next_.names();
    if (is_renamed_) doubted_.insert(names.begin(), names.end());
    return describe_failure("replace", path_of(manifest_name()), error_);
  }
  manifest_ = std::move(next_);
  has_single_file_ = has_single_file_ && manifest_.base->name == stem_;
  doubted_.clear();
  return {};
}

void AofFolder::sweep() {
  std::set<std::string> kept = doubted_;
  for (const std::string& name : manifest_.names()) kept.insert(name);
  for (const std::string& name : known_) {
    if (kept.contains(name)) continue;
    last_deletion_ = io_.submit([&files = files_, path = path_of(name)] { files.remove(path); });
  }
  known_ = std::move(kept);
}

std::unique_ptr<File> AofFolder::open_for_appending() {
  if (manifest_.increments.empty()) {
    AofManifest next = manifest_;
    next.increments.push_back(next_increment());
    std::string failure = make();
    if (failure.empty() && create(next.increments.back().name, failure) != nullptr) {
      begin_commit(std::move(next));
      failure = end_commit();
    }
    if (!failure.empty()) throw LoadError(failure);
  }
  std::error_code error;
  if (std::exchange(has_single_file_, false)) {
    const std::string single = parent_ + "/" + stem_;
    error = files_.rename(single, path_of(stem_));
    if (!error) error = files_.sync_folder(path_);
    if (error) throw LoadError(describe_failure("move", single, error));
    log::notice("Moved {} into {}, as the base of the AOF", quote(single), quote(path_));
  }
  const std::string path = path_of(manifest_.increments.back().name);
  std::unique_ptr<File> file = files_.open(path, FileSystem::Mode::kAppend, error);
  // What was just loaded may be in the system's cache only.
  if (!error) error = file->sync();
  if (error) throw LoadError(describe_failure("append to", path, error));
  sweep();
  return file;
}

}  // namespace septet

#include "septet/persistence/aof/aof_loader.h"

#include "septet/base/log.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

constexpr size_t kAofReadSize = 256 * kKiB;

}  // namespace

AofLoader::AofLoader(Keyspace& keyspace, FileSystem& files, std::vector<std::string> paths,
                     std::unique_ptr<Replayer> replayer, Options options)
    : keyspace_(keyspace),
      files_(files),
      paths_(std::move(paths)),
      replayer_(std::move(replayer)),
      options_(std::move(options)) {
  options_.rdb.keeps_expired_keys = true;
  for (const std::string& path : paths_) total_bytes_ += open(path, FileSystem::Mode::kRead)->size();
}

std::unique_ptr<File> AofLoader::open(const std::string& path, FileSystem::Mode mode) const {
  std::error_code error;
  std::unique_ptr<File> file = files_.open(path, mode, error);
  if (error) throw LoadError(fmt::format("cannot open {}: {}", quote(path), error.message()));
  return file;
}

bool AofLoader::run(Budget& budget) {
  const Keyspace::Replay replay(keyspace_);
  while (index_ < paths_.size() && !budget.is_spent()) {
    if (file_ == nullptr) begin_file();
    if (rdb_) {
      if (!rdb_->run(budget)) return false;
      window_offset_ = rdb_->loaded_bytes();
      rdb_.reset();
    }
    if (!take_item(budget) && !read_more()) end_file();
  }
  return index_ == paths_.size();
}

void AofLoader::begin_file() {
  file_ = open(paths_[index_], FileSystem::Mode::kRead);
  replayer_->begin_file();
  read_more();
  if (!RdbLoader::has_magic(window_.view())) return;
  window_.clear();
  rdb_.emplace(keyspace_, open(paths_[index_], FileSystem::Mode::kRead), paths_[index_], options_.rdb);
}

void AofLoader::end_file() {
  earlier_bytes_ += window_offset_ + window_.size();
  if (transaction_offset_ || used_ != window_.size()) cut_tail(transaction_offset_.value_or(offset()));
  ++index_;
  file_.reset();
  window_.clear();
  window_offset_ = used_ = 0;
  partial_ = {};
  transaction_offset_.reset();
  transaction_.clear();
}

// A rewrite lists its new increment while the one before is still written, so empty files may follow.
void AofLoader::cut_tail(uint64_t size) {
  const Bytes torn = transaction_offset_ ? "transaction" : "command";
  if (earlier_bytes_ < total_bytes_) fail(size, fmt::format("a {} is cut short, and later files go on", torn));
  if (!options_.cuts_torn_tail) {
    fail(size, fmt::format("the last {} is cut short; `aof-load-truncated yes` would drop it", torn));
  }
  const std::unique_ptr<File> file = open(paths_[index_], FileSystem::Mode::kAppend);
  const uint64_t dropped = file->size() - size;
  std::error_code error = file->truncate(size);
  if (!error) error = file->sync();
  if (error) fail(size, fmt::format("the last {} is cut short, and cannot be dropped: {}", torn, error.message()));
  log::warning("The last {} of {} was cut short: dropped {} bytes from offset {}", torn, quote(paths_[index_]), dropped,
               size);
}

// Memory grows with what the file holds, never with what it declares.
bool AofLoader::read_more() {
  window_.erase_front(used_);
  window_offset_ += std::exchange(used_, 0);
  size_t size = kAofReadSize;
  char* end = window_.make_room(size);
  if (const std::error_code error = file_->read(window_offset_ + window_.size(), end, size)) {
    fail(window_offset_ + window_.size(), error.message());
  }
  window_.set_end(end + size);
  return size != 0;
}

bool AofLoader::take_item(Budget& budget) {
  Bytes rest = window_.view().substr(used_);
  if (rest.empty()) return false;
  const uint64_t at = offset();
  budget.spend();
  if (rest[0] == '#') {  // an annotation, such as a timestamp
    const size_t end = rest.find('\n');
    if (end != Bytes::npos) used_ += end + 1;
    return end != Bytes::npos;
  }
  if (rest[0] != '*') fail(at, fmt::format("expected a command, found {}", log::user_data(rest.substr(0, 16))));
  parser_.clear();
  const RequestParser::Status status = parser_.parse(rest, options_.limits, partial_);
  if (status == RequestParser::Status::kIncomplete) return false;
  if (status == RequestParser::Status::kMalformed)
    fail(at, "a command is malformed: " + log::user_data(parser_.error()));
  if (parser_.words().empty()) fail(at, "a command is empty");
  used_ = window_.size() - rest.size();
  budget.spend(static_cast<int64_t>(parser_.words().size()));
  take_command(parser_.words(), at);
  return true;
}

void AofLoader::take_command(Words command, uint64_t at) {
  if (is_word(command[0].text, "multi")) {
    if (transaction_offset_) fail(at, "a MULTI is inside another");
    transaction_offset_ = at;
  } else if (is_word(command[0].text, "exec")) {
    if (!std::exchange(transaction_offset_, std::nullopt)) fail(at, "an EXEC has no MULTI");
    for (const QueuedCommand& queued : transaction_) apply(queued.request.words(), queued.offset);
    transaction_.clear();
  } else if (transaction_offset_) {
    transaction_.push_back({SavedRequest(command), at});
  } else {
    apply(command, at);
  }
}

void AofLoader::apply(Words command, uint64_t at) {
  if (const std::string cause = replayer_->replay(command); !cause.empty()) fail(at, cause);
}

void AofLoader::fail(uint64_t at, Bytes cause) const { throw LoadError(paths_[index_], at, cause); }

}  // namespace septet

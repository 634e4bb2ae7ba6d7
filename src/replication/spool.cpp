#include "septet/replication/spool.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>

#include "septet/config/paths.h"
#include "septet/config/settings.h"
#include "septet/memory/buffer.h"
#include "septet/persistence/io/file_system.h"

namespace septet {
namespace {

constexpr size_t kSpoolBlockBytes = 128 * kKiB;
// A file is freed whole, so this is how far the disk's use may exceed what readers still need.
constexpr size_t kSpoolPartBytes = 64 * kMiB;

std::shared_ptr<Buffer> new_spool_buffer() {
  auto buffer = std::make_shared<Buffer>();
  buffer->reserve(kSpoolBlockBytes);
  return buffer;
}

}  // namespace

// One file.
struct Spool::Part {
  uint64_t start = 0;
  uint64_t end = 0;
  std::unique_ptr<File> writer;
  std::unique_ptr<File> reader;
  // The thread's. It sets the second after the first, and then writes no more.
  std::error_code error;
  std::atomic<bool> has_failed = false;
};

Spool::Spool(SpoolSpace& space, uint64_t start, size_t memory_limit)
    : space_(space), start_(start), end_(start), memory_start_(start), memory_limit_(memory_limit) {}

Spool::~Spool() {
  while (!blocks_.empty()) pop_block();
  while (!parts_.empty()) pop_part();
}

bool Spool::append(Bytes bytes) {
  const SharedBytes shared = SharedBytes::find(bytes);
  const size_t blocks_before = blocks_.size();
  while (!bytes.empty()) {
    const size_t room = blocks_.empty() ? 0 : kSpoolBlockBytes - blocks_.back().view().size();
    const Bytes run = bytes.substr(0, room != 0 ? room : kSpoolBlockBytes);
    if (room == 0 && shared && run.size() == kSpoolBlockBytes) {
      add_block({.shared = shared, .slice = run});
    } else {
      if (room == 0) add_block({.bytes = new_spool_buffer()});
      blocks_.back().bytes->append(run);
    }
    end_ += run.size();
    bytes.remove_prefix(run.size());
  }
  return blocks_.size() != blocks_before;
}

size_t Spool::memory_bytes() const { return blocks_.size() * kSpoolBlockBytes; }

void Spool::unshare_remnant() {
  constexpr size_t kMostAtOnce = 8;
  size_t copied = 0;
  for (size_t index = 0; index < blocks_.size() && copied < kMostAtOnce; ++index) {
    Block& block = blocks_[index];
    if (!block.shared) continue;
    const uint64_t text_start =
        memory_start_ + index * kSpoolBlockBytes - (block.slice.data() - block.shared.view().data());
    if (text_start >= start_) return;
    block.bytes = new_spool_buffer();
    block.bytes->append(std::exchange(block.slice, {}));
    block.shared = {};
    ++copied;
  }
}

bool Spool::copy(uint64_t offset, char* out, size_t size) const {
  for (size_t count = 0; size > 0; offset += count, out += count, size -= count) {
    if (offset >= memory_start_) {
      const uint64_t distance = offset - memory_start_;
      count = blocks_[distance / kSpoolBlockBytes].view().copy(out, size, distance % kSpoolBlockBytes);
      continue;
    }
    const Part& part = *parts_[(offset - parts_.front()->start) / kSpoolPartBytes];
    count = std::min<uint64_t>(size, std::min(part.end, memory_start_) - offset);
    const std::error_code error = part.reader->read(offset - part.start, out, count);
    if (error || count == 0) {
      log::warning("Cannot read back what replication put on disk: {}", error ? error.message() : "it is cut short");
      return false;
    }
  }
  return true;
}

void Spool::drop_before(uint64_t offset) {
  start_ = std::clamp(offset, start_, end_);
  while (memory_start_ + kSpoolBlockBytes <= start_) pop_block();
  while (!parts_.empty() && parts_.front()->end <= start_) pop_part();
}

size_t Spool::spill() {
  while (handed_ > 0 && space_.thread.is_done(blocks_.front().ticket)) {
    const Part& part = *blocks_.front().part;
    if (part.has_failed) {
      fail(part.error);
    } else {
      pop_block();
    }
  }
  // The last block is still being filled.
  const size_t kept = memory_limit_ / kSpoolBlockBytes + 1;
  if (has_failed_ && start_ >= memory_start_ && blocks_.size() <= kept) {
    while (!parts_.empty()) pop_part();
    has_failed_ = false;
  }
  while (!has_failed_ && blocks_.size() - handed_ > kept) hand_over_block();
  return (std::max(blocks_.size(), kept) - kept) * kSpoolBlockBytes;
}

bool Spool::wait() {
  if (handed_ == 0) return false;
  space_.thread.wait(blocks_.front().ticket);
  spill();
  return true;
}

void Spool::add_block(Block block) {
  blocks_.push_back(std::move(block));
  space_.memory_bytes += kSpoolBlockBytes;
}

void Spool::pop_block() {
  blocks_.pop_front();
  memory_start_ += kSpoolBlockBytes;
  space_.memory_bytes -= kSpoolBlockBytes;
  if (handed_ > 0) --handed_;
}

void Spool::hand_over_block() {
  const bool has_room = !parts_.empty() && parts_.back()->end - parts_.back()->start < kSpoolPartBytes;
  if (!has_room && !open_part(memory_start_ + handed_ * kSpoolBlockBytes)) return;
  Block& block = blocks_[handed_++];
  block.part = parts_.back();
  block.part->end += kSpoolBlockBytes;
  block.ticket = space_.thread.submit([block] {
    Part& part = *block.part;
    if (part.has_failed) return;
    part.error = part.writer->write(block.view());
    part.has_failed = static_cast<bool>(part.error);
  });
}

bool Spool::open_part(uint64_t start) {
  const std::string path = fmt::format("{}/temp-spool-{}", working_folder(space_.settings), getpid());
  auto part = std::make_shared<Part>();
  part->start = part->end = start;
  std::error_code error;
  part->writer = space_.files.open(path, FileSystem::Mode::kCreate, error);
  if (!error) {
    part->reader = space_.files.open(path, FileSystem::Mode::kRead, error);
    const std::error_code removal = space_.files.remove(path);
    if (!error) error = removal;
  }
  if (error) {
    fail(error);
  } else {
    parts_.push_back(std::move(part));
  }
  return !error;
}

// Freeing a file's pages takes a while.
void Spool::pop_part() {
  space_.thread.submit([part = std::move(parts_.front())] {
    part->writer->close();
    part->reader->close();
  });
  parts_.pop_front();
}

void Spool::fail(const std::error_code& error) {
  log::warning("Replication cannot put what waits on disk, so it stays in memory: {}", error.message());
  has_failed_ = true;
  handed_ = 0;
}

}  // namespace septet

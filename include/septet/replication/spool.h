#pragma once

#include <deque>
#include <memory>
#include <system_error>

#include "septet/base/bytes.h"
#include "septet/memory/shared_bytes.h"
#include "septet/persistence/io/io_thread.h"

namespace septet {

class FileSystem;
struct Settings;

// What all spools share. It outlives them.
struct SpoolSpace {
  FileSystem& files;
  const Settings& settings;
  size_t& memory_bytes;  // of them all
  IoThread thread;       // its own, so that no write queues behind the sync of a snapshot
};

// A queue of bytes that several readers take at their own pace. The newest are in memory. What exceeds a
// limit goes to nameless files in `dir`, or stays in memory if they cannot be written.
class Spool {
 public:
  // `start` is the offset of its first byte.
  Spool(SpoolSpace& space, uint64_t start, size_t memory_limit);
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  uint64_t start() const { return start_; }
  uint64_t end() const { return end_; }

  size_t memory_bytes() const;

  // True if that took more memory. It refers to long text that is shared, rather than copy it.
  bool append(Bytes bytes);
  // The range is within the spool. False if a file cannot be read.
  [[nodiscard]] bool copy(uint64_t offset, char* out, size_t size) const;
  void drop_before(uint64_t offset);

  // Copies a little of any shared text whose start has been dropped, so that its end does not keep it all allocated.
  void unshare_remnant();
  void set_memory_limit(size_t bytes) { memory_limit_ = bytes; }
  // Frees what has reached the disk, and sends more there. Returns the memory that is still over the limit.
  size_t spill();
  // Blocks until some of that is freed. False if none will be.
  bool wait();
  bool can_spill() const { return !has_failed_; }

 private:
  struct Part;

  // The thread shares what it has been handed, so nothing here waits for it.
  struct Block {
    Bytes view() const { return bytes != nullptr ? bytes->view() : slice; }

    std::shared_ptr<Buffer> bytes;  // null for a full block that is a slice of `shared`
    SharedBytes shared;
    Bytes slice;
    std::shared_ptr<Part> part;
    IoThread::Ticket ticket = 0;
  };

  void add_block(Block block);
  void pop_block();
  void hand_over_block();
  bool open_part(uint64_t start);
  void pop_part();
  void fail(const std::error_code& error);

  SpoolSpace& space_;
  uint64_t start_;
  uint64_t end_;
  uint64_t memory_start_;  // of the first block. What is before it is in the parts
  size_t memory_limit_;
  std::deque<Block> blocks_;
  size_t handed_ = 0;  // blocks at the front
  std::deque<std::shared_ptr<Part>> parts_;
  bool has_failed_ = false;
};

}  // namespace septet

#pragma once

#include "septet/persistence/snapshot/rdb_loader.h"
#include "septet/resp/parser.h"

namespace septet {

// Runs the commands of an AOF.
class Replayer {
 public:
  virtual ~Replayer() = default;

  // Each file starts in database 0.
  virtual void begin_file() = 0;
  // Returns why the command could not be applied, or nothing.
  virtual std::string replay(Words command) = 0;
};

// Loads the files of an AOF in order. Each is an RDB, or commands, or one and then the other. Nothing expires
// meanwhile, and a transaction is applied only once its EXEC has been read.
class AofLoader final : public LoadJob {
 public:
  struct Options {
    // Otherwise a last command or transaction that is cut short is a fault like any other.
    bool cuts_torn_tail = true;
    RequestLimits limits;
    RdbLoadOptions rdb;
  };

  // Throws LoadError if a file is missing.
  AofLoader(Keyspace& keyspace, FileSystem& files, std::vector<std::string> paths, std::unique_ptr<Replayer> replayer,
            Options options);

  bool run(Budget& budget) override;
  uint64_t total_bytes() const override { return total_bytes_; }
  uint64_t loaded_bytes() const override { return earlier_bytes_ + (rdb_ ? rdb_->loaded_bytes() : offset()); }

 private:
  struct QueuedCommand {
    SavedRequest request;
    uint64_t offset;
  };

  uint64_t offset() const { return window_offset_ + used_; }
  std::unique_ptr<File> open(const std::string& path, FileSystem::Mode mode) const;
  void begin_file();
  void end_file();
  void cut_tail(uint64_t size);
  bool read_more();
  // False if the window holds no whole command or annotation.
  bool take_item(Budget& budget);
  void take_command(Words command, uint64_t at);
  void apply(Words command, uint64_t at);
  [[noreturn]] void fail(uint64_t at, Bytes cause) const;

  Keyspace& keyspace_;
  FileSystem& files_;
  const std::vector<std::string> paths_;
  std::unique_ptr<Replayer> replayer_;
  Options options_;
  uint64_t total_bytes_ = 0;
  uint64_t earlier_bytes_ = 0;

  size_t index_ = 0;
  std::unique_ptr<File> file_;
  std::optional<RdbLoader> rdb_;
  Buffer window_;
  uint64_t window_offset_ = 0;
  size_t used_ = 0;
  RequestParser parser_;
  PartialRequest partial_;
  std::optional<uint64_t> transaction_offset_;
  std::vector<QueuedCommand> transaction_;
};

}  // namespace septet

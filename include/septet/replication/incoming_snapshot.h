#pragma once

#include <optional>
#include <string>

#include "septet/persistence/io/file_system.h"
#include "septet/replication/spool.h"

namespace septet {

// The RDB that a primary sends. It waits in a spool until it is whole and its checksum is right, so that
// the old data outlasts a transfer that fails. Then it is read once, as a file.
class IncomingSnapshot final : public File {
 public:
  // `head` is the line before it: a length, or a delimiter that will follow it. Null if it is neither.
  static std::unique_ptr<IncomingSnapshot> announced_by(Bytes head, SpoolSpace& space);

  IncomingSnapshot(SpoolSpace& space, std::optional<uint64_t> length, Bytes delimiter);

  // Returns how many bytes belong to it.
  size_t take(Bytes input);
  // Whether the disk is behind, so that no more should be taken for now.
  bool is_full();
  bool is_whole() const { return is_whole_; }
  // Once it is whole: why it cannot be loaded, or empty.
  std::string find_fault() const;

  std::optional<uint64_t> announced_length() const { return length_; }
  // So far.
  uint64_t size() const override { return spool_.end() - (is_whole_ ? delimiter_.size() : 0); }

 private:
  std::error_code read(uint64_t offset, char* out, size_t& size) override;
  std::error_code write(Bytes /*bytes*/) override { return std::make_error_code(std::errc::read_only_file_system); }
  std::error_code truncate(uint64_t /*size*/) override { return write({}); }
  std::error_code sync() override { return {}; }

  const std::optional<uint64_t> length_;
  const std::string delimiter_;
  Spool spool_;
  std::string tail_;       // the last bytes, which may turn out to be the checksum and the delimiter
  uint64_t checksum_ = 0;  // of all before them
  bool is_whole_ = false;
};

}  // namespace septet

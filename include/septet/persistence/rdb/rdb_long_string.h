#pragma once

#include <deque>
#include <functional>

#include "septet/base/budget.h"
#include "septet/persistence/rdb/rdb_writer.h"

namespace septet {

// Writes one string in steps. LZF streams can be joined, so it compresses a piece at a time. RDB states the
// compressed length first, so the compressed pieces wait in memory until the last one is made.
class RdbLongString {
 public:
  // Gives a range of the string, which need last only until the next call.
  using Source = std::function<Bytes(size_t offset, size_t size)>;

  RdbLongString(size_t size, Source source) : size_(size), source_(std::move(source)) {}

  // True once the string is complete.
  bool step(RdbWriter& out, Budget& budget);
  size_t held_bytes() const { return held_bytes_; }

 private:
  enum class Stage { kCompressing, kWritingCompressed, kWritingPlain };

  // Starts `overlap` bytes before the piece.
  Bytes next_piece(size_t overlap = 0);
  void compress_piece(LzfCompressor& compressor, Budget& budget);
  void write_header(RdbWriter& out);
  void write_compressed_piece(Buffer& out);

  const size_t size_;
  const Source source_;
  Stage stage_ = Stage::kCompressing;
  size_t offset_ = 0;
  std::deque<Buffer> compressed_;  // one for each piece; empty where it did not shrink
  size_t compressed_size_ = 0;
  size_t held_bytes_ = 0;
};

}  // namespace septet

#include "septet/persistence/rdb_long_string.h"

#include <algorithm>

namespace septet {
namespace {

// About a slice's work. Each piece starts with an empty window, so smaller ones would compress worse.
constexpr size_t kLongStringPiece = 128 * kKiB;
constexpr size_t kCompressedBytesPerStep = 256;

// In LZF, a byte of 0 to 31 announces one more literal bytes than that.
constexpr size_t kLongestLiteralRun = 32;

size_t size_as_literals(size_t size) { return size + (size + kLongestLiteralRun - 1) / kLongestLiteralRun; }

void append_as_literals(Buffer& buffer, Bytes text) {
  char* out = buffer.make_room(size_as_literals(text.size()));
  for (size_t offset = 0; offset < text.size(); offset += kLongestLiteralRun) {
    const Bytes run = text.substr(offset, kLongestLiteralRun);
    *out++ = static_cast<char>(run.size() - 1);
    out = copy_bytes(out, run);
  }
  buffer.set_end(out);
}

}  // namespace

bool RdbLongString::step(RdbWriter& out, Budget& budget) {
  budget.spend(Budget::kStepsPerSystemCall);
  if (stage_ == Stage::kCompressing) {
    const bool compresses = out.compressor() != nullptr && size_ <= LzfCompressor::kLongest;
    if (compresses) compress_piece(*out.compressor(), budget);
    if (!compresses || offset_ == size_) write_header(out);
    return false;
  }
  if (stage_ == Stage::kWritingPlain) {
    out.buffer().append(next_piece());
  } else {
    write_compressed_piece(out.buffer());
  }
  return offset_ == size_;
}

Bytes RdbLongString::next_piece() {
  const size_t size = std::min(kLongStringPiece, size_ - offset_);
  return source_(std::exchange(offset_, offset_ + size), size);
}

void RdbLongString::compress_piece(LzfCompressor& compressor, Budget& budget) {
  const Bytes piece = next_piece();
  Buffer& kept = compressed_.emplace_back();
  if (compressor.wants(piece.size(), LzfCompressor::Kind::kText)) {
    Buffer room;
    char* start = room.make_room(piece.size());
    if (const size_t size = compressor.compress(piece, LzfCompressor::Kind::kText, start)) kept.append({start, size});
    budget.spend(static_cast<int64_t>(piece.size() / kCompressedBytesPerStep));
  }
  compressed_size_ += kept.empty() ? size_as_literals(piece.size()) : kept.size();
  held_bytes_ += kept.capacity();
}

void RdbLongString::write_header(RdbWriter& out) {
  offset_ = 0;
  if (!compressed_.empty() && compressed_size_ < size_) {
    stage_ = Stage::kWritingCompressed;
    out.byte(rdb::kCompressed);
    out.length(compressed_size_);
  } else {
    stage_ = Stage::kWritingPlain;
    compressed_.clear();
    held_bytes_ = 0;
  }
  out.length(size_);
}

void RdbLongString::write_compressed_piece(Buffer& out) {
  const Bytes piece = next_piece();
  const Buffer kept = std::move(compressed_.front());
  compressed_.pop_front();
  held_bytes_ -= kept.capacity();
  if (kept.empty()) return append_as_literals(out, piece);
  out.append(kept.view());
}

}  // namespace septet

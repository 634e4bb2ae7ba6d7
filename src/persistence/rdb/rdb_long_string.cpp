#include "septet/persistence/rdb/rdb_long_string.h"

#include <algorithm>

#include "septet/persistence/rdb/lzf_stream.h"

namespace septet {
namespace {

// About a slice's work.
constexpr size_t kLongStringPiece = 128 * kKiB;
constexpr size_t kCompressedBytesPerStep = 256;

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

Bytes RdbLongString::next_piece(size_t overlap) {
  const size_t size = std::min(kLongStringPiece, size_ - offset_);
  const size_t start = offset_ - overlap;
  offset_ += size;
  return source_(start, overlap + size);
}

void RdbLongString::compress_piece(LzfCompressor& compressor, Budget& budget) {
  // The piece is compressed along with the text before it, so that it can refer to that as one long stream would.
  const size_t overlap = std::min(offset_, lzf::kWindow);
  const Bytes text = next_piece(overlap);
  const Bytes piece = text.substr(overlap);
  Buffer& kept = compressed_.emplace_back();
  if (compressor.wants(text.size(), LzfCompressor::Kind::kText)) {
    Buffer room;
    char* start = room.make_room(text.size());
    const size_t size = compressor.compress(text, LzfCompressor::Kind::kText, start);
    if (size != 0) lzf::append_from(kept, {start, size}, text, overlap);
    budget.spend(static_cast<int64_t>(piece.size() / kCompressedBytesPerStep));
  }
  compressed_size_ += kept.empty() ? lzf::size_as_literals(piece.size()) : kept.size();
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
  if (kept.empty()) return lzf::append_as_literals(out, piece);
  out.append(kept.view());
}

}  // namespace septet

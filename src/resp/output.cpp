#include "septet/resp/output.h"

#include <algorithm>
#include <deque>

namespace septet {
namespace {

// The tail doubles up to this size, and is then followed by new pieces of this size.
constexpr size_t kPieceSize = 64 * kKiB;

}  // namespace

struct Output::Piece {
  Bytes bytes() const { return object ? object->payload() : buffer.view(); }

  Buffer buffer;
  SharedObject object;
};

struct Output::Pieces : std::deque<Piece> {};

Output::Output() = default;
Output::~Output() = default;

size_t Output::allocated_bytes() const {
  const size_t piece_records = pieces_ ? pieces_->size() * sizeof(Piece) : 0;
  return std::max(pieces_capacity_ + piece_records + tail_.capacity(), borrowed_bytes_) - borrowed_bytes_;
}

Output::Shape Output::shape() const {
  return {tail_.capacity(), tail_.size(), std::min(tail_.size(), size()), pieces_ ? pieces_->size() : 0,
          pieces_capacity_ + shared_bytes_};
}

void Output::abandon() {
  is_abandoned_ = true;
  pieces_.reset();
  pieces_size_ = pieces_capacity_ = shared_bytes_ = sent_ = 0;
}

void Output::append_payload(SharedObject object) {
  // The few bytes between large values are not worth the tail's whole buffer.
  if (sent_ == 0 && tail_.size() < tail_.capacity() / 4) {
    Piece head;
    head.buffer.append(tail_.view());
    tail_.clear();
    add_piece(std::move(head));
  } else {
    seal_tail();
  }
  add_piece({.object = std::move(object)});
  if (watcher_ != nullptr) watcher_->output_grew();
}

void Output::insert(size_t offset, Bytes text) {
  if (is_abandoned_) return;
  offset += sent_;
  if (offset >= pieces_size_) return tail_.insert(offset - pieces_size_, text);
  // A reply never starts with a shared piece, since a header precedes each.
  size_t start = pieces_size_;
  auto piece = pieces_->end();
  while (start > offset) start -= (--piece)->bytes().size();
  pieces_capacity_ -= piece->buffer.capacity();
  piece->buffer.insert(offset - start, text);
  pieces_capacity_ += piece->buffer.capacity();
  pieces_size_ += text.size();
}

void Output::truncate(size_t offset) {
  if (is_abandoned_) return;
  offset += sent_;
  while (offset < pieces_size_) {
    Piece& last = pieces_->back();
    uncount(last);
    tail_ = std::move(last.buffer);
    pieces_->pop_back();
  }
  tail_.truncate(offset - pieces_size_);
}

size_t Output::gather(std::span<Bytes> out) const {
  size_t count = 0;
  if (pieces_size_ > 0) {
    for (; count < out.size() && count < pieces_->size(); ++count) out[count] = (*pieces_)[count].bytes();
  }
  if (count < out.size() && !tail_.empty()) out[count++] = tail_.view();
  if (count > 0) out[0].remove_prefix(sent_);
  return count;
}

void Output::consume(size_t size) {
  sent_ += size;
  while (pieces_size_ > 0) {
    const Piece& first = pieces_->front();
    const size_t piece_size = first.bytes().size();
    if (sent_ < piece_size) return;
    sent_ -= piece_size;
    uncount(first);
    pieces_->pop_front();
  }
  pieces_.reset();
  if (sent_ == tail_.size()) {
    tail_.clear();
    sent_ = 0;
  }
}

std::string Output::take() {
  std::string text;
  for (Bytes run; gather({&run, 1}) > 0; consume(run.size())) text += run;
  return text;
}

void Output::borrow(Buffer& shared) {
  if (!empty()) return;
  shared.reserve(kPieceSize);
  tail_ = std::move(shared);
  borrowed_bytes_ = tail_.capacity();
}

void Output::give_back(Buffer& shared) {
  borrowed_bytes_ = 0;
  if (tail_.empty()) {
    if (tail_.capacity() == kPieceSize) tail_.swap(shared);
    tail_ = Buffer();
  } else if (shared.capacity() == 0 && tail_.capacity() == kPieceSize) {
    shared.swap(tail_);
    tail_.append(shared.view().substr(pieces_size_ > 0 ? 0 : std::exchange(sent_, 0)));
    shared.clear();
  }
}

void Output::grow(size_t size) {
  if (tail_.size() + size <= kPieceSize) {
    tail_.make_room(size);
    return;
  }
  seal_tail();
  tail_.reserve(std::max(size, kPieceSize));
  if (watcher_ != nullptr) watcher_->output_grew();
}

void Output::add_piece(Piece piece) {
  if (is_abandoned_) return;
  if (!pieces_) pieces_ = std::make_unique<Pieces>();
  pieces_size_ += piece.bytes().size();
  pieces_capacity_ += piece.buffer.capacity();
  if (piece.object) shared_bytes_ += piece.bytes().size();
  pieces_->push_back(std::move(piece));
}

void Output::uncount(const Piece& piece) {
  pieces_size_ -= piece.bytes().size();
  pieces_capacity_ -= piece.buffer.capacity();
  if (piece.object) shared_bytes_ -= piece.bytes().size();
}

void Output::seal_tail() {
  if (!tail_.empty()) add_piece({.buffer = std::move(tail_)});
}

}  // namespace septet

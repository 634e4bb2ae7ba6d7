#pragma once

#include <memory>
#include <span>

#include "septet/memory/buffer.h"
#include "septet/values/object.h"

namespace septet {

// The bytes that a client has yet to be sent: finished pieces, then a buffer that is being written.
// It never holds one huge buffer, and a large value is a piece that shares its object.
class Output {
 public:
  Output();
  ~Output();

  size_t size() const { return pieces_size_ + tail_.size() - sent_; }
  bool empty() const { return size() == 0; }
  // What it has allocated. Shared values are not counted.
  size_t allocated_bytes() const { return pieces_capacity_ + tail_.capacity(); }

  // Room for `size` bytes at the end. Follow it with set_end.
  char* make_room(size_t size) {
    if (tail_.room() < size) grow(size);
    return tail_.data() + tail_.size();
  }
  void set_end(const char* end) { tail_.set_end(end); }

  void append(Bytes text) { set_end(copy_bytes(make_room(text.size()), text)); }
  void append_payload(SharedObject object);

  // `offset` is an earlier size(), with nothing consumed since.
  void insert(size_t offset, Bytes text);
  void truncate(size_t offset);

  // Fills `out` with the first runs of bytes, and returns how many.
  size_t gather(std::span<Bytes> out) const;
  void consume(size_t size);
  // Consumes everything.
  std::string take();

  // While a connection is served it writes to a buffer that all of them share. So an idle one holds
  // none, and the buffer is always in cache. Unsent bytes are copied out when it is given back.
  void borrow(Buffer& shared);
  void give_back(Buffer& shared);

 private:
  struct Piece;
  struct Pieces;

  void grow(size_t size);
  void add_piece(Piece piece);
  void seal_tail();

  Buffer tail_;
  std::unique_ptr<Pieces> pieces_;
  size_t pieces_size_ = 0;
  size_t pieces_capacity_ = 0;
  size_t sent_ = 0;  // of the first piece, or of the tail if there is none
};

}  // namespace septet

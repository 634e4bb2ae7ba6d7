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
  // Hears of each piece that is added, so in the middle of a long reply too. It may call abandon().
  class Watcher {
   public:
    virtual void output_grew() = 0;

   protected:
    ~Watcher() = default;
  };

  struct Shape {
    size_t tail_capacity;
    size_t tail_filled;
    size_t tail_unsent;
    size_t piece_count;
    size_t piece_bytes;  // allocated or shared
  };

  Output();
  ~Output();

  size_t size() const { return pieces_size_ + tail_.size() - sent_; }
  bool empty() const { return size() == 0; }
  // What it has allocated, which leaves out shared values and a borrowed buffer.
  size_t allocated_bytes() const;
  size_t shared_bytes() const { return shared_bytes_; }
  Shape shape() const;

  void set_watcher(Watcher* watcher) { watcher_ = watcher; }
  // For output that will never be sent. Frees the pieces, and keeps none from now on; a reply that is
  // being written may go on.
  void abandon();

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
  void uncount(const Piece& piece);
  void seal_tail();

  Buffer tail_;
  std::unique_ptr<Pieces> pieces_;
  size_t pieces_size_ = 0;
  size_t pieces_capacity_ = 0;
  size_t sent_ = 0;  // of the first piece, or of the tail if there is none
  size_t shared_bytes_ = 0;
  size_t borrowed_bytes_ = 0;
  Watcher* watcher_ = nullptr;
  bool is_abandoned_ = false;
};

}  // namespace septet

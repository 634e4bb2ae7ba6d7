#pragma once

#include <memory>
#include <span>

#include "septet/memory/buffer.h"
#include "septet/session/client.h"

namespace septet {

// What a client has sent and the server has yet to run. Input is run straight from a buffer that all connections
// share, so an idle one holds no memory. Only bytes that are left over are copied here. A long argument is read into
// an allocation of its own: see LongArguments.
class ClientInput {
 public:
  // Where the next read goes. It has room for 16 KiB or more. Follow it with add().
  std::span<char> make_room(const Client& client, Buffer& shared);
  // `received` starts that room.
  void add(Client& client, Bytes received);

  // What there is to parse. If it is in the shared buffer, call consume() before anyone else reads.
  Bytes view() const {
    if (!fresh_.empty()) return fresh_;
    return argument_ == nullptr ? own_.view().substr(own_used_) : Bytes();
  }
  void consume(const Client& client, size_t size) {
    if (size != fresh_.size() || size == 0) return keep(client, view().substr(size));
    fresh_ = {};
  }

  // These leave out the long arguments that are complete, which the client has.
  size_t size() const { return own_.size() - own_used_ + fresh_.size() + (argument_ ? argument_->bytes.size() : 0); }
  size_t capacity() const { return own_.capacity() + (argument_ ? argument_->bytes.capacity() : 0); }

 private:
  // The long argument that is arriving. The own buffer ends with its header.
  struct OpenArgument {
    size_t missing() const { return length - bytes.size(); }

    size_t length;
    Buffer bytes;
  };

  void grow_for_request(size_t needed);
  void add_to_argument(Client& client, Bytes received);
  void keep(const Client& client, Bytes left);
  size_t open_argument(const Client& client, Bytes left);

  Buffer own_;
  size_t own_used_ = 0;
  Bytes fresh_;  // in the shared buffer
  std::unique_ptr<OpenArgument> argument_;
};

}  // namespace septet

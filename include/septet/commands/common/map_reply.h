#pragma once

#include <concepts>

#include "septet/resp/reply.h"

namespace septet {

// A map of named fields that counts them itself. Call end() after the last.
class MapReply {
 public:
  explicit MapReply(Reply& reply) : reply_(reply), start_(reply.start()) {}

  // The caller writes one value to what this returns.
  Reply& field(Bytes name) {
    ++count_;
    reply_.bulk(name);
    return reply_;
  }
  void text(Bytes name, Bytes value) { field(name).bulk(value); }
  void number(Bytes name, std::integral auto value) { field(name).integer(static_cast<int64_t>(value)); }

  void end() { reply_.end_map(start_, count_); }

 private:
  Reply& reply_;
  Reply::Start start_;
  size_t count_ = 0;
};

}  // namespace septet

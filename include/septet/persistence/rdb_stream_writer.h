#pragma once

#include "septet/persistence/rdb_writer.h"
#include "septet/values/stream.h"

namespace septet {

// Writes a stream as type 19 in steps, each of a chunk or a run of pending entries. It may not change between them.
class RdbStreamWriter {
 public:
  explicit RdbStreamWriter(const Stream& stream) : stream_(stream), group_(stream.groups().begin()) {}

  // True once the stream is complete.
  bool step(RdbWriter& out);

 private:
  enum class Part { kStart, kChunks, kGroup, kPending, kConsumer, kOwned };

  void write_chunk(RdbWriter& out, const StreamChunk& chunk);
  void write_history(RdbWriter& out) const;
  void step_through_group(RdbWriter& out, const ConsumerGroup& group);
  template <typename Item, typename Write>
  bool write_some(const IdIndex<Item>& items, size_t most, const Write& write);

  const Stream& stream_;
  Part part_ = Part::kStart;
  StreamId next_;  // in the index that is being written
  Stream::Groups::const_iterator group_;
  ConsumerGroup::Consumers::const_iterator consumer_;
  Buffer node_;
};

}  // namespace septet

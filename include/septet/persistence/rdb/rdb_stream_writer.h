#pragma once

#include "septet/persistence/rdb/rdb_writer.h"
#include "septet/values/frozen_stream.h"

// Streams as RDB's type 19: see rdb_stream_format.h.
namespace septet {

void write_rdb_stream(RdbWriter& out, const Stream& stream);

// Writes a frozen stream in steps, each of a chunk, a consumer or a run of pending entries.
class RdbStreamWriter {
 public:
  // Writes all that precedes the chunks.
  RdbStreamWriter(RdbWriter& out, FrozenStream& stream);

  // True once the stream is complete.
  bool step(RdbWriter& out);

 private:
  enum class Part { kChunks, kGroup, kPending, kConsumer, kOwned };

  void step_through_group(RdbWriter& out, FrozenStream::Group& group);

  FrozenStream* stream_;
  Part part_ = Part::kChunks;
};

}  // namespace septet

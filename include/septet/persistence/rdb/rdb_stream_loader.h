#pragma once

#include "septet/persistence/rdb/packed_entries.h"
#include "septet/persistence/rdb/rdb_reader.h"
#include "septet/values/stream.h"

namespace septet {

// Builds a stream from type 15, 19 or 21, in steps. Faults throw rdb::FormatError.
class RdbStreamLoader {
 public:
  RdbStreamLoader(RdbReader& in, uint8_t type, const PackingLimits& limits)
      : in_(in), type_(type), limits_(limits), left_(in.length()) {}

  // True once the stream is complete.
  bool run(Budget& budget);
  std::unique_ptr<Stream> finish() { return std::move(stream_); }

 private:
  // What `left_` counts.
  enum class Part { kNodes, kPending, kOwned, kNothing };

  void read_node();
  // Whether the entry was live.
  bool read_entry(PackedEntries& items, StreamId base);
  void read_history();
  void read_pending();
  void read_owned();
  // These go on to the next one, if there is one.
  void begin_group();
  void begin_consumer();
  StreamId read_id() { return {in_.length(), in_.length()}; }
  Millis read_time(Millis earliest = 0);

  RdbReader& in_;
  uint8_t type_;
  const PackingLimits& limits_;
  std::unique_ptr<Stream> stream_ = std::make_unique<Stream>();
  Part part_ = Part::kNodes;
  uint64_t left_;
  uint64_t groups_left_ = 0;
  uint64_t consumers_left_ = 0;
  ConsumerGroup* group_ = nullptr;
  Consumer* consumer_ = nullptr;
  ByteTally unowned_bytes_;
  IdIndex<PendingEntry> unowned_{unowned_bytes_};  // until a consumer lists them
  std::vector<std::string> shared_names_;
  std::vector<std::string> texts_;
  std::vector<Bytes> fields_;
};

}  // namespace septet

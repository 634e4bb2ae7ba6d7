#pragma once

#include "septet/base/errors/stream.h"
#include "septet/commands/call.h"
#include "septet/values/stream.h"

// What the files of stream commands share.
namespace septet {

// "millis-sequence", or "millis" with `missing_sequence`.
std::optional<StreamId> parse_stream_id(Bytes text, uint64_t missing_sequence = 0);
// These refuse what they cannot parse. The second also takes "-" and "+".
StreamId to_stream_id(Bytes text, uint64_t missing_sequence = 0);
StreamId to_stream_bound(Bytes text, uint64_t missing_sequence = 0);
// The ends of a range, where "(" leaves the ID itself out.
StreamId to_range_start(Bytes text);
StreamId to_range_end(Bytes text);
// Refuses the first word that is no ID.
void check_stream_ids(Words words);

// Null for a missing key. Refuses a key of another type.
const Stream* read_stream(Call& call, const Key& key);

// A stream has no packed form to edit, so its handle leads straight to the structure.
template <>
class Writer<Stream> : public WriteHandle {
 public:
  // Database::write<Stream> makes one.
  Writer(Database& db, const Key& key, ValkeyObject* object, bool /*create*/) : WriteHandle(db, key, object) {
    if (object != nullptr && object->type() != Type::kStream) refuse(errors::kWrongType);
  }

  // The key is missing. Call it only once nothing can be refused, since an empty stream stays.
  void create() { assign(Type::kStream, std::make_unique<Stream>()); }
  Stream* operator->() { return &structure<Stream>(); }
  Stream& operator*() { return structure<Stream>(); }
  // Null if the key or the group is missing.
  ConsumerGroup* find_group(Bytes name) { return exists() ? structure<Stream>().find_group(name) : nullptr; }

  void changed(Bytes event, uint64_t count = 1) { WriteHandle::changed({kStreamEvent, event}, count); }
  using WriteHandle::packing_limits;
};

using StreamWriter = Writer<Stream>;

// One consumer's reading or claiming. Makes the consumer if it is new, and emits what it is told of.
class ConsumerVisit {
 public:
  ConsumerVisit(Call& call, StreamWriter& stream, Bytes key, ConsumerGroup& group, Bytes consumer);

  Consumer& consumer() const { return *consumer_; }

  // Makes an entry, which exists, pending for this consumer. The caller counts the change.
  void take(StreamId id, Millis delivered_at, uint64_t deliveries);
  // Forgets a pending entry that the stream no longer has.
  void forget(StreamId id);
  void move_group(GroupPosition position);
  // Emits what is left. Call it last.
  void finish() { emit_taken(); }

 private:
  void emit_taken();

  Call& call_;
  StreamWriter& stream_;
  Bytes key_;
  ConsumerGroup& group_;
  Consumer* consumer_;
  // A run of entries with one time and count shares an effect.
  EffectWords taken_;
  Millis taken_at_ = 0;
  uint64_t taken_deliveries_ = 0;
};

inline void reply_stream_id(Reply& reply, StreamId id) { reply.bulk(StreamIdText(id).view()); }
void reply_stream_entry(Reply& reply, const StreamEntry& entry);

enum class StreamOrder : bool { kOldestFirst, kNewestFirst };
// An array of at most `most` entries, which is not 0.
void reply_stream_range(Reply& reply, const Stream& stream, StreamRange range, size_t most,
                        StreamOrder order = StreamOrder::kOldestFirst);

}  // namespace septet

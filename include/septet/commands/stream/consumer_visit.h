#pragma once

#include "septet/dispatch/call.h"
#include "septet/keyspace/streams.h"

namespace septet {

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

}  // namespace septet

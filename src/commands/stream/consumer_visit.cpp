#include "septet/commands/stream/consumer_visit.h"

namespace septet {

ConsumerVisit::ConsumerVisit(Call& call, StreamWriter& stream, Bytes key, ConsumerGroup& group, Bytes consumer)
    : call_(call),
      stream_(stream),
      key_(key),
      group_(group),
      consumer_(group.find_consumer(consumer)),
      taken_(call.effect_words()) {
  if (consumer_ == nullptr) {
    consumer_ = &group.add_consumer(consumer, call.now());
    stream.changed("xgroup-createconsumer");
    call.emit("XGROUP", "CREATECONSUMER", key, group.name(), consumer);
  }
  consumer_->seen_at = call.now();
}

void ConsumerVisit::take(StreamId id, Millis delivered_at, uint64_t deliveries) {
  group_.set_pending({id, consumer_, delivered_at, deliveries});
  stream_.changed_quietly(0);
  if (call_.effects == nullptr) return;
  if (delivered_at != taken_at_ || deliveries != taken_deliveries_) emit_taken();
  taken_at_ = delivered_at;
  taken_deliveries_ = deliveries;
  taken_.add(StreamIdText(id).view());
}

void ConsumerVisit::forget(StreamId id) {
  if (!group_.acknowledge(id)) return;
  stream_.changed_quietly();
  call_.emit("XACK", key_, group_.name(), StreamIdText(id).view());
}

void ConsumerVisit::move_group(GroupPosition position) {
  group_.position = position;
  stream_.changed_quietly();
  if (call_.effects == nullptr) return;
  emit_taken();
  call_.emit("XGROUP", "SETID", key_, group_.name(), StreamIdText(position.last_id).view(), "ENTRIESREAD",
             position.entries_read);
}

void ConsumerVisit::emit_taken() {
  if (taken_.size() == 0) return;
  call_.emit("XCLAIM", key_, group_.name(), consumer_->name, 0, taken_, "TIME", taken_at_, "RETRYCOUNT",
             taken_deliveries_, "FORCE", "JUSTID");
  taken_ = call_.effect_words();
}

}  // namespace septet

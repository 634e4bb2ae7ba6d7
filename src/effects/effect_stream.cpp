#include "septet/effects/effect_stream.h"

#include "septet/base/numbers.h"
#include "septet/keyspace/database.h"

namespace septet {
namespace {

constexpr Bytes kMultiEffect = "*1\r\n$5\r\nMULTI\r\n";
constexpr Bytes kExecEffect = "*1\r\n$4\r\nEXEC\r\n";
constexpr size_t kLongestEffectHeader = kMaxIntegerChars + 3;
constexpr size_t kLargestKeptUnit = 64 * kKiB;

char* write_effect_header(char* out, char type_byte, size_t size) {
  *out++ = type_byte;
  return copy_bytes(std::to_chars(out, out + kMaxIntegerChars, size).ptr, "\r\n");
}

void append_effect_word(Rope& rope, Bytes word) {
  Buffer& buffer = rope.tail();
  if (word.size() >= SharedBytes::kSmallest) {
    buffer.set_end(write_effect_header(buffer.make_room(kLongestEffectHeader), '$', word.size()));
    rope.append(word);
    return rope.append("\r\n");
  }
  char* out = buffer.make_room(kLongestEffectHeader + word.size() + 2);
  buffer.set_end(copy_bytes(copy_bytes(write_effect_header(out, '$', word.size()), word), "\r\n"));
}

size_t count_effect_words(const EffectPart& part) {
  if (const auto* words = std::get_if<Words>(&part.value)) return words->size();
  const auto* gathered = std::get_if<const EffectWords*>(&part.value);
  return gathered != nullptr ? (*gathered)->size() : 1;
}

void append_effect(Rope& rope, std::initializer_list<EffectPart> parts) {
  size_t count = 0;
  for (const EffectPart& part : parts) count += count_effect_words(part);
  rope.tail().set_end(write_effect_header(rope.tail().make_room(kLongestEffectHeader), '*', count));
  for (const EffectPart& part : parts) {
    if (const auto* words = std::get_if<Words>(&part.value)) {
      for (const Word& word : *words) append_effect_word(rope, word.text);
    } else if (const auto* text = std::get_if<Bytes>(&part.value)) {
      append_effect_word(rope, *text);
    } else if (const auto* number = std::get_if<int64_t>(&part.value)) {
      append_effect_word(rope, NumberText(*number).view());
    } else {
      std::get<const EffectWords*>(part.value)->encoded().for_each([&](Bytes run) { rope.append(run); });
    }
  }
}

}  // namespace

void EffectWords::append(Bytes word) {
  append_effect_word(encoded_, word);
  ++size_;
}

void EffectStream::add_sink(EffectSink& sink, Audience audience) {
  lane(audience).sinks.push_back(&sink);
  forget_database(audience);
  listen(is_on_ = true);
}

void EffectStream::remove_sink(EffectSink& sink, Audience audience) {
  deliver(lane(audience));
  std::erase(lane(audience).sinks, &sink);
  listen(is_on_ = !lanes_[0].sinks.empty() || !lanes_[1].sinks.empty());
}

void EffectStream::add(int database, std::initializer_list<EffectPart> parts, Audience audience) {
  Bytes encoded;
  for (Lane& lane : lanes_) {
    if (lane.sinks.empty() || (audience & lane.audience) == 0) continue;
    if (lane.unit.empty()) lane.unit.append(kMultiEffect);
    if (std::exchange(lane.database, database) != database) append_effect(lane.unit, {"SELECT", database});
    const size_t start = lane.unit.size();
    if (encoded.empty()) {
      append_effect(lane.unit, parts);
      // The other lane can copy it, if it is in one run.
      const Bytes tail = lane.unit.tail().view();
      if (const size_t size = lane.unit.size() - start; size <= tail.size()) encoded = tail.substr(tail.size() - size);
    } else {
      lane.unit.append(encoded);
    }
    ++lane.count;
  }
  if (depth_ == 0) deliver();
}

void EffectStream::deliver() {
  for (Lane& lane : lanes_) deliver(lane);
}

void EffectStream::deliver(Lane& lane) {
  if (lane.count == 0) return;
  const bool is_transaction = std::exchange(lane.count, 0) > 1;
  if (is_transaction) lane.unit.append(kExecEffect);
  size_t skipped = is_transaction ? 0 : kMultiEffect.size();
  if (lane.audience == kForAof) offset_ += lane.unit.size() - skipped;
  lane.unit.for_each([&](Bytes run) {
    run.remove_prefix(std::exchange(skipped, 0));
    for (EffectSink* sink : lane.sinks) sink->take_effects(run);
  });
  lane.unit.clear();
  if (lane.unit.held_bytes() > kLargestKeptUnit) lane.unit = Rope();
}

void EffectStream::key_changed(Database& db, const Key& key, Event event) {
  if (event.kind == kExpiredEvent || event.kind == kEvictedEvent) return add(db.index(), {"DEL", key});
  if (!event.is_field_expiry) ++command_changes_;
}

void EffectStream::field_expired(Database& db, Bytes key, Type type, Bytes field) {
  if (is_on_) add(db.index(), {type == Type::kHash ? "HDEL" : "EXHDELREPL", key, field});
}

}  // namespace septet

#include "septet/persistence/effect_stream.h"

#include "septet/base/numbers.h"
#include "septet/keyspace/database.h"

namespace septet {
namespace {

constexpr Bytes kMultiEffect = "*1\r\n$5\r\nMULTI\r\n";
constexpr Bytes kExecEffect = "*1\r\n$4\r\nEXEC\r\n";
constexpr size_t kLongestEffectHeader = kMaxIntegerChars + 3;
constexpr size_t kLargestKeptUnit = 64 * kKiB;

char* write_effect_header(char* out, char mark, size_t size) {
  *out++ = mark;
  return copy_bytes(std::to_chars(out, out + kMaxIntegerChars, size).ptr, "\r\n");
}

void append_effect_word(Buffer& buffer, Bytes word) {
  char* out = buffer.make_room(kLongestEffectHeader + word.size() + 2);
  buffer.set_end(copy_bytes(copy_bytes(write_effect_header(out, '$', word.size()), word), "\r\n"));
}

size_t count_effect_words(const EffectPart& part) {
  if (const auto* words = std::get_if<Words>(&part.value)) return words->size();
  const auto* gathered = std::get_if<const EffectWords*>(&part.value);
  return gathered != nullptr ? (*gathered)->size() : 1;
}

void append_effect(Buffer& buffer, std::initializer_list<EffectPart> parts) {
  size_t count = 0;
  for (const EffectPart& part : parts) count += count_effect_words(part);
  buffer.set_end(write_effect_header(buffer.make_room(kLongestEffectHeader), '*', count));
  for (const EffectPart& part : parts) {
    if (const auto* words = std::get_if<Words>(&part.value)) {
      for (const Word& word : *words) append_effect_word(buffer, word.text);
    } else if (const auto* text = std::get_if<Bytes>(&part.value)) {
      append_effect_word(buffer, *text);
    } else if (const auto* number = std::get_if<int64_t>(&part.value)) {
      append_effect_word(buffer, NumberText(*number).view());
    } else {
      buffer.append(std::get<const EffectWords*>(part.value)->encoded());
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
    encoded.empty() ? append_effect(lane.unit, parts) : lane.unit.append(encoded);
    encoded = lane.unit.view().substr(start);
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
  const Bytes unit = lane.unit.view().substr(is_transaction ? 0 : kMultiEffect.size());
  if (lane.audience == kForAof) offset_ += unit.size();
  for (EffectSink* sink : lane.sinks) sink->take_effects(unit);
  lane.unit.truncate(kMultiEffect.size());
  if (lane.unit.capacity() > kLargestKeptUnit) lane.unit = Buffer();
}

void EffectStream::key_changed(Database& db, const Key& key, Event event) {
  if (event.kind == kExpiredEvent || event.kind == kEvictedEvent) return add(db.index(), {"DEL", key});
  if (!event.is_field_expiry) ++command_changes_;
}

void EffectStream::field_expired(Database& db, Bytes key, Type type, Bytes field) {
  if (is_on_) add(db.index(), {type == Type::kHash ? "HDEL" : "EXHDELREPL", key, field});
}

}  // namespace septet

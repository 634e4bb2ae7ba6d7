#pragma once

#include <concepts>
#include <initializer_list>
#include <variant>
#include <vector>

#include "septet/keyspace/observer.h"
#include "septet/memory/buffer.h"
#include "septet/resp/request.h"

namespace septet {

// Words for an effect, gathered one by one. It copies them, unless nobody listens.
class EffectWords {
 public:
  explicit EffectWords(bool is_wanted) : is_wanted_(is_wanted) {}

  void add(Bytes word) {
    if (is_wanted_) append(word);
  }
  // 0 while nobody listens.
  size_t size() const { return size_; }
  Bytes encoded() const { return encoded_.view(); }

 private:
  void append(Bytes word);

  Buffer encoded_;
  size_t size_ = 0;
  bool is_wanted_;
};

// One word of an effect, or a run of them. It owns nothing.
struct EffectPart {
  EffectPart(Bytes text) : value(text) {}
  EffectPart(const char* text) : value(Bytes(text)) {}
  EffectPart(const std::string& text) : value(Bytes(text)) {}
  EffectPart(const Key& key) : value(key.name) {}
  EffectPart(const Word& word) : value(word.text) {}
  EffectPart(Words words) : value(words) {}
  EffectPart(const EffectWords& words) : value(&words) {}
  template <std::integral Integer>
  EffectPart(Integer number) : value(static_cast<int64_t>(number)) {}

  std::variant<Bytes, int64_t, Words, const EffectWords*> value;
};

class EffectSink {
 public:
  // One command in RESP, or a whole transaction, with the SELECTs that it needs.
  virtual void take_effects(Bytes unit) = 0;

 protected:
  ~EffectSink() = default;
};

// The one stream of effects, for the AOF and for replicas: commands that repeat every change when they
// are run in order, at any later time, on a keyspace that is replaying. Commands emit theirs through
// Call. Expiry and eviction are heard from the keyspace, and so precede the command that met them.
class EffectStream final : KeyspaceObserver {
 public:
  explicit EffectStream(Observers& observers) : KeyspaceObserver(observers) {}

  bool is_on() const { return is_on_; }
  // Not inside a unit. What a new sink gets starts with a SELECT.
  void add_sink(EffectSink& sink);
  void remove_sink(EffectSink& sink);
  // For a sink that starts a new file: the next effect names its database again.
  void forget_database() { database_ = kNoDatabase; }

  // The stream is on.
  void emit(int database, std::initializer_list<EffectPart> parts) {
    if (!is_muted_) add(database, parts);
  }
  // For a script that asks for its writes to be left out. Expiry and eviction never are.
  void mute(bool is_muted) { is_muted_ = is_muted; }

  // What is emitted between these is applied whole or not at all. They nest.
  void begin_unit() { ++depth_; }
  void end_unit() {
    if (--depth_ == 0 && count_ != 0) deliver();
  }

  // How many bytes sinks have been given.
  uint64_t offset() const { return offset_; }
  // How many changes the stream has heard of that were neither expiry nor eviction.
  uint64_t command_changes() const { return command_changes_; }
  size_t buffer_bytes() const { return unit_.capacity(); }

 private:
  static constexpr int kNoDatabase = -1;

  void key_changed(Database& db, const Key& key, Event event) override;
  void field_expired(Database& db, Bytes key, Type type, Bytes field) override;
  void replacing(Database& /*db*/, const Database* /*incoming*/) override { ++command_changes_; }
  void add(int database, std::initializer_list<EffectPart> parts);
  void deliver();

  bool is_on_ = false;
  bool is_muted_ = false;
  int depth_ = 0;
  int database_ = kNoDatabase;
  size_t count_ = 0;  // of the effects in unit_
  uint64_t offset_ = 0;
  uint64_t command_changes_ = 0;
  Buffer unit_;  // starts with a MULTI, which a lone effect goes without
  std::vector<EffectSink*> sinks_;
};

}  // namespace septet

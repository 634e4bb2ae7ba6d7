#pragma once

#include <array>
#include <concepts>
#include <initializer_list>
#include <variant>
#include <vector>

#include "septet/keyspace/observer.h"
#include "septet/memory/rope.h"
#include "septet/resp/request.h"

namespace septet {

// Words for an effect, gathered one by one. It copies or shares them, unless nobody listens.
class EffectWords {
 public:
  explicit EffectWords(bool is_wanted) : is_wanted_(is_wanted) {}

  void add(Bytes word) {
    if (is_wanted_) append(word);
  }
  // 0 while nobody listens.
  size_t size() const { return size_; }
  const Rope& encoded() const { return encoded_; }

 private:
  void append(Bytes word);

  Rope encoded_;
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

// Whom an effect is for. The values are those of redis.set_repl.
enum Audience : uint8_t { kForNobody = 0, kForAof = 1, kForReplicas = 2, kForAll = 3 };

class EffectSink {
 public:
  // One command in RESP, or a whole transaction, with the SELECTs that it needs. A long argument splits
  // such a unit into several runs, which come in a row. SharedBytes::find gives a reference to the long ones.
  virtual void take_effects(Bytes run) = 0;
  // For the sink of replicas: the replication offset after the last run.
  virtual uint64_t replication_offset() const { return 0; }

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
  // A sink is for the AOF or for replicas. What it gets starts with a SELECT.
  void add_sink(EffectSink& sink, Audience audience = kForAof);
  // The sink first gets what an open unit has for it.
  void remove_sink(EffectSink& sink, Audience audience = kForAof);
  // For a sink that has a new reader: the next effect names its database again.
  void forget_database(Audience audience = kForAof) { lane(audience).database = kNoDatabase; }
  // The one that the last SELECT named.
  int database(Audience audience) const { return std::max(lanes_[audience - 1].database, 0); }

  // The stream is on.
  void emit(int database, std::initializer_list<EffectPart> parts, Audience audience = kForAll) {
    ++command_effects_;
    add(database, parts, static_cast<Audience>(audience & audience_));
  }
  // For a script that asks for its writes to be kept from some. Expiry and eviction never are.
  void set_audience(Audience audience) { audience_ = audience; }

  // What is emitted between these is applied whole or not at all. They nest.
  void begin_unit() { ++depth_; }
  void end_unit() {
    if (--depth_ == 0 && has_undelivered()) deliver();
  }
  bool has_undelivered() const { return lanes_[0].count + lanes_[1].count != 0; }

  // How many bytes the AOF has been given.
  uint64_t offset() const { return offset_; }
  // The offset that a replica must reach to have all effects so far.
  uint64_t replication_offset() const {
    const std::vector<EffectSink*>& sinks = lanes_[kForReplicas - 1].sinks;
    return sinks.empty() ? 0 : sinks.front()->replication_offset();
  }
  // How many changes the stream has heard of that were neither expiry nor eviction.
  uint64_t command_changes() const { return command_changes_; }
  // How many effects commands have emitted.
  uint64_t command_effects() const { return command_effects_; }
  size_t buffer_bytes() const { return lanes_[0].unit.held_bytes() + lanes_[1].unit.held_bytes(); }

 private:
  static constexpr int kNoDatabase = -1;

  // The effects of one audience.
  struct Lane {
    Audience audience;
    int database = kNoDatabase;
    size_t count = 0;  // of the effects in `unit`
    Rope unit;         // starts with a MULTI, which a lone effect goes without
    std::vector<EffectSink*> sinks;
  };

  Lane& lane(Audience audience) { return lanes_[audience - 1]; }
  void key_changed(Database& db, const Key& key, Event event) override;
  void field_expired(Database& db, Bytes key, Type type, Bytes field) override;
  void replacing(Database& /*db*/, const Database* /*incoming*/) override { ++command_changes_; }
  void add(int database, std::initializer_list<EffectPart> parts, Audience audience = kForAll);
  void deliver();
  void deliver(Lane& lane);

  bool is_on_ = false;
  Audience audience_ = kForAll;
  int depth_ = 0;
  uint64_t offset_ = 0;
  uint64_t command_changes_ = 0;
  uint64_t command_effects_ = 0;
  std::array<Lane, 2> lanes_{Lane{kForAof}, Lane{kForReplicas}};
};

}  // namespace septet

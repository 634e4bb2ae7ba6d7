#pragma once

#include "septet/dispatch/arguments.h"
#include "septet/dispatch/caller.h"
#include "septet/dispatch/command.h"
#include "septet/effects/effect_stream.h"
#include "septet/keyspace/database.h"
#include "septet/resp/reply.h"

namespace septet {

struct Client;
struct CommandEntry;
struct Services;

// One run of a command. A command reads all its arguments before it changes anything, and refuses
// by calling refuse(), which also takes back any reply that it had begun.
struct Call {
  // The clock's one reading for this command, or for its whole transaction.
  Millis now() const { return db.now(); }
  // Whether a deadline that the command was given deletes at once. Not so while effects are replayed.
  bool is_past(Millis deadline) const { return deadline <= db.expiry_time(); }
  Random& random() const { return db.random(); }

  // As errors name the command: "get", "config|get".
  Bytes name() const;
  // proto-max-bulk-len: the longest string, and the most that one command may ask to be built.
  size_t max_string_size() const;

  // An error that is routine, and so not worth an exception. The command returns after it.
  void fail(Bytes text);
  // Fails with an error that INFO's errorstats have counted already.
  void fail_with_counted(Bytes text);

  // Takes a timeout in seconds. Returns its deadline, or kNever for 0.
  Millis next_timeout();

  // Has the client wait until one of `keys` holds a `type`; this command then runs again. At the
  // deadline it gets a null array. False if it cannot wait here (EXEC, scripts): the command replies.
  [[nodiscard]] bool block_on(Words keys, Type type, Millis deadline);
  // As block_on(), but it is `request` that runs. With `needs_keys` it also runs if a key goes or changes its type.
  [[nodiscard]] bool block_as(Words request, Words keys, Type type, Millis deadline, bool needs_keys);

  // A kWrite command that changed a key is its own effect, for the AOF and replicas. One that would do
  // something else if it ran again later (it reads the clock, draws at random, may block), or that
  // Redis 7.0 lacks, emits effects in its place: emit("PEXPIREAT", key, deadline). See EffectPart.
  // Emit after the lookups that the effect depends on, since they may emit expiries.
  template <typename... Parts>
  void emit(const Parts&... parts) {
    if (effects == nullptr) return;
    has_emitted = true;
    effects->emit(db.index(), {EffectPart(parts)...});
  }
  // For a change that no write handle announces, or for a message.
  void emit_request(Audience audience = kForAll);
  EffectWords effect_words() const { return EffectWords(effects != nullptr); }

  Arguments args;
  Reply reply;
  Database& db;
  Client& client;
  const CommandEntry& command;
  Services& server;
  Caller caller;
  bool is_waiting = false;
  bool has_failed = false;
  bool has_emitted = false;
  EffectStream* effects = nullptr;  // null while nobody listens
};

}  // namespace septet

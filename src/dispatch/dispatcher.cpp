#include "septet/dispatch/dispatcher.h"

#include "septet/base/log.h"
#include "septet/dispatch/basic_gates.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"

namespace septet {
namespace {

// A long pipeline reads the clock again once this much time has passed.
constexpr double kMicrosPerClockReading = 200;

// The unit of effects of one command, and of all that it runs. It also ends when the command is refused.
class EffectScope {
 public:
  EffectScope(Call& call, EffectStream& effects)
      : call_(call), effects_(effects), changes_(effects.command_changes()), emitted_(effects.command_effects()) {
    call.effects = &effects;
    effects.begin_unit();
  }

  ~EffectScope() {
    const bool has_changed = effects_.command_changes() != changes_;
    if (has_changed && !call_.has_emitted && (call_.command.flags & kWrite) != 0) call_.emit_request();
    const bool has_effects = effects_.has_undelivered();
    effects_.end_unit();
    if (!has_effects) return;
    // A read that has only met an expired key must not wait for the AOF.
    if (effects_.command_effects() != emitted_) call_.client.effect_offset = effects_.offset();
    call_.client.replication_offset = effects_.replication_offset();
  }

 private:
  Call& call_;
  EffectStream& effects_;
  uint64_t changes_;
  uint64_t emitted_;
};

[[gnu::noinline]] void run_with_effects(Call& call, EffectStream& effects) {
  const EffectScope scope(call, effects);
  call.command.run(call);
}

}  // namespace

Dispatcher::Dispatcher(Parts parts)
    : parts_(parts),
      ticks_per_clock_reading_(static_cast<uint64_t>(kMicrosPerClockReading * ticks_per_microsecond())) {}

void Dispatcher::start_timing() { last_ticks_ = read_ticks(); }

void Dispatcher::dispatch(Client& client, const CommandEntry* command, Words words) {
  // A busy script holds the clock, so a reading then would pass an old time off as fresh.
  if (last_ticks_ - clock_read_at_ > ticks_per_clock_reading_ && !client.has(Client::kUnderBusyScript)) {
    clock_read_at_ = last_ticks_;
    parts_.clock.refresh();
  }
  client.last_command = command != nullptr ? command->full_name : Bytes();
  const bool is_routine = parts_.gates.are_open(client, command, words, {Caller::kClient}) &&
                          ((command->flags & kDenyOom) == 0 || parts_.evictor.make_room());
  if (is_routine || prepare_unusual_request(client, command, words)) {
    parts_.clients.set_running(&client);
    execute(client, *command, words, Caller::kClient);
  }
  end_request(client);
  if (parts_.blocked.has_ready_keys()) serve_blocked_clients();
}

inline void Dispatcher::end_request(Client& client) {
  parts_.clients.set_running(nullptr);
  if (client.has(Client::kHasModes)) parts_.modes.leave(client);
}

[[gnu::always_inline]] inline Dispatcher::Outcome Dispatcher::run(Client& client, const CommandEntry& command,
                                                                  Words words, Caller caller, Reply reply) {
  Call call{.args = {words, command.parent != nullptr ? 2U : 1U},
            .reply = reply,
            .db = *client.db,
            .client = client,
            .command = command,
            .server = parts_.services,
            .caller = caller};
  const uint64_t started = last_ticks_;
  const Reply::Start start = call.reply.start();
  try {
    if (parts_.effects.is_on()) {
      run_with_effects(call, parts_.effects);
    } else {
      command.run(call);
    }
  } catch (const CommandError& error) {
    call.reply.undo(start);
    call.fail(error.what());
  }
  if (client.has(Client::kObserved)) observe_command(call);
  last_ticks_ = read_ticks();
  if (call.is_waiting) return Outcome::kWaiting;

  command.stats.ticks += last_ticks_ - started;
  ++command.stats.calls;
  ++parts_.stats.commands;
  // Logging is no part of the next command's time.
  if (timer_.record(call, last_ticks_ - started)) start_timing();
  return call.has_failed ? Outcome::kFailed : Outcome::kDone;
}

Dispatcher::Outcome Dispatcher::execute(Client& client, const CommandEntry& command, Words words, Caller caller) {
  return run(client, command, words, caller, client.reply());
}

Dispatcher::Outcome Dispatcher::execute_aside(Client& client, const CommandEntry& command, Words words, Caller caller,
                                              Reply reply) {
  start_timing();
  return run(client, command, words, caller, reply);
}

void Dispatcher::serve_blocked_clients() {
  if (parts_.busy_script.is_active()) return;
  parts_.blocked.serve_ready_keys([this](Client& client, Words words) {
    parts_.clients.set_running(&client);
    parts_.modes.reenter(client);
    const CommandEntry* command = parts_.commands.resolve(words);
    bool is_over = true;
    if (const Verdict verdict = admit(client, command, words, {Caller::kRetry}); verdict.is_rejected()) {
      reject(client, command, verdict.error);
    } else {
      is_over = execute(client, *command, words, Caller::kRetry) != Outcome::kWaiting;
    }
    end_request(client);
    return is_over;
  });
}

void Dispatcher::discard_transaction(Client& client) const {
  client.transaction.reset();
  client.set(Client::kInTransaction, false);
  parts_.watches.forget(client);
}

uint64_t Dispatcher::flags_of(const Client& client, const CommandEntry& command, Words words) const {
  if (client.transaction && (command.flags & kRunsTransaction) != 0) {
    constexpr uint64_t kOnlyIfAllHave = kLoading | kStale;
    const uint64_t of_any = client.transaction->command_flags & ~kOnlyIfAllHave;
    const uint64_t of_all = ~client.transaction->lacking_flags & kOnlyIfAllHave;
    return of_any | of_all;
  }
  return command.find_flags != nullptr ? command.find_flags(parts_.services, words, command.flags) : command.flags;
}

Verdict Dispatcher::ask_gates(Client& client, const CommandEntry* command, Words words, const Origin& origin) const {
  if (Verdict verdict = check_syntax(parts_.commands, command, words, origin.caller); !verdict.is_passed())
    return verdict;
  return parts_.gates.check({origin, client, *command, words, flags_of(client, *command, words)});
}

[[gnu::noinline]] bool Dispatcher::prepare_unusual_request(Client& client, const CommandEntry* command, Words words) {
  // Before any rejection, since end_request() leaves the modes whatever happens.
  if (client.has(Client::kHasModes)) parts_.modes.enter(client);
  if (command == nullptr && drop_if_http(client, words[0].text)) return false;

  const Verdict verdict = ask_gates(client, command, words, {Caller::kClient});
  if (verdict.is_rejected()) {
    const CommandEntry* meant = parts_.commands.identify(words[0].text, words.size() > 1 ? words[1].text : Bytes());
    if (meant != nullptr && meant->on_rejected != nullptr) meant->on_rejected(client, words);
    reject(client, command, verdict.error);
  }
  if (!verdict.is_passed()) return false;
  if (!client.has(Client::kInTransaction) || (command->flags & kNotQueued) != 0) return true;
  queue(client, *command, words);
  return false;
}

// A web page can have a browser post commands to the port, as the body of a request.
bool Dispatcher::drop_if_http(Client& client, Bytes first_word) {
  constexpr Millis kTimeBetweenWarnings = 60'000;
  if (!is_word(first_word, "post") && !is_word(first_word, "host:")) return false;
  if (const Millis now = parts_.clock.now(); std::abs(now - warned_of_http_at_) >= kTimeBetweenWarnings) {
    warned_of_http_at_ = now;
    log::warning("Closing {}: it sent an HTTP request, which may be an attack through a browser", client.peer.address);
  }
  client.close_now();
  return true;
}

void Dispatcher::reject(Client& client, const CommandEntry* command, Bytes text) {
  std::string aborted;
  if (command != nullptr) ++command->stats.rejected_calls;
  if (command != nullptr && (command->flags & kRunsTransaction) != 0) {
    discard_transaction(client);
    aborted = fmt::format(errors::kExecRefused, text.starts_with("ERR ") ? text.substr(4) : text);
    text = aborted;
  } else if (client.transaction) {
    client.transaction->is_refused = true;
  }
  client.reply().error(text);
  parts_.stats.count_error(text);
}

void Dispatcher::queue(Client& client, const CommandEntry& command, Words words) {
  Transaction& transaction = *client.transaction;
  if (!transaction.is_refused) {
    transaction.bytes += transaction.requests.emplace_back(words).bytes();
    const uint64_t flags = flags_of(client, command, words);
    transaction.command_flags |= flags;
    transaction.lacking_flags |= ~flags;
    parts_.clients.recount(client);
  }
  client.reply().simple("QUEUED");
}

}  // namespace septet

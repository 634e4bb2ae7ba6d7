#include "septet/dispatch/dispatcher.h"

#include "septet/acl/access.h"
#include "septet/base/errors/access.h"
#include "septet/base/errors/dispatch.h"
#include "septet/commands/connection/client_state.h"
#include "septet/config/config.h"
#include "septet/dispatch/client_modes.h"
#include "septet/dispatch/replication_state.h"
#include "septet/dispatch/script_state.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/evictor.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {
namespace {

// A long pipeline reads the clock again once this much time has passed.
constexpr double kMicrosPerClockReading = 200;

std::string describe_unknown_command(const CommandTable& table, Words words) {
  constexpr size_t kMostShown = 128;
  const auto shown = [](Bytes text, size_t room) { return text.substr(0, std::min(room, text.find('\0'))); };
  if (table.find(words[0].text) != nullptr) {
    return fmt::format(errors::kUnknownSubcommand, shown(words[1].text, kMostShown), to_upper(words[0].text));
  }
  std::string arguments;
  for (size_t i = 1; i < words.size() && arguments.size() < kMostShown; ++i) {
    arguments += fmt::format("'{}' ", shown(words[i].text, kMostShown - arguments.size()));
  }
  return fmt::format(errors::kUnknownCommand, shown(words[0].text, kMostShown), arguments);
}

// The unit of effects of one command, and of all that it runs. It also ends when the command is refused.
class EffectScope {
 public:
  explicit EffectScope(Call& call)
      : call_(call), changes_(call.server.effects.command_changes()), effects_(call.server.effects.command_effects()) {
    call.effects = &call.server.effects;
    call.effects->begin_unit();
  }
  ~EffectScope() {
    const bool has_changed = call_.effects->command_changes() != changes_;
    if (has_changed && !call_.has_emitted && (call_.command.flags & kWrite) != 0) call_.emit_request();
    const bool has_effects = call_.effects->has_undelivered();
    call_.effects->end_unit();
    if (!has_effects) return;
    // A read that has only met an expired key must not wait for the AOF.
    if (call_.effects->command_effects() != effects_) call_.client.effect_offset = call_.effects->offset();
    call_.client.replication_offset = call_.server.replication.offset;
  }

 private:
  Call& call_;
  uint64_t changes_;
  uint64_t effects_;
};

[[gnu::noinline]] void run_with_effects(Call& call) {
  const EffectScope scope(call);
  call.command.run(call);
}

}  // namespace

Dispatcher::Dispatcher(Services& services)
    : services_(services),
      ticks_per_clock_reading_(static_cast<uint64_t>(kMicrosPerClockReading * ticks_per_microsecond())) {}

void Dispatcher::start_timing() { last_ticks_ = read_ticks(); }

void Dispatcher::dispatch(Client& client, const CommandEntry* command, Words words) {
  // A busy script holds the clock, so a reading then would pass an old time off as fresh.
  if (last_ticks_ - clock_read_at_ > ticks_per_clock_reading_ && !client.has(Client::kUnderBusyScript)) {
    clock_read_at_ = last_ticks_;
    services_.clock.refresh();
  }
  client.last_command = command != nullptr ? command->full_name : Bytes();
  const bool is_routine = command != nullptr && command->accepts(words.size()) && !client.has(Client::kRestricted) &&
                          (command->flags & (kProtected | services_.replication.checked_flags)) == 0 &&
                          has_room_for(command->flags);
  if (is_routine || admit(client, command, words)) {
    services_.clients.set_running(&client);
    execute(client, *command, words, Caller::kClient);
  }
  end_request(client);
  if (services_.blocked.has_ready_keys()) serve_blocked_clients();
}

inline void Dispatcher::end_request(Client& client) {
  services_.clients.set_running(nullptr);
  if (client.has(Client::kHasModes)) leave_modes(services_, client);
}

[[gnu::always_inline]] inline bool Dispatcher::run(Client& client, const CommandEntry& command, Words words,
                                                   Caller caller, Reply reply) {
  Call call{.args = {words, command.parent != nullptr ? 2U : 1U},
            .reply = reply,
            .db = *client.db,
            .client = client,
            .command = command,
            .server = services_,
            .caller = caller};
  const uint64_t started = last_ticks_;
  const Reply::Start start = call.reply.start();
  try {
    services_.effects.is_on() ? run_with_effects(call) : command.run(call);
  } catch (const CommandError& error) {
    call.reply.undo(start);
    call.fail(error.what());
  }
  if (client.has(Client::kObserved)) observe_command(call);
  last_ticks_ = read_ticks();
  if (call.is_waiting) return false;
  command.stats.ticks += last_ticks_ - started;
  ++command.stats.calls;
  ++services_.stats.commands;
  timer_.record(call, last_ticks_ - started);
  return true;
}

bool Dispatcher::execute(Client& client, const CommandEntry& command, Words words, Caller caller) {
  return run(client, command, words, caller, client.reply());
}

void Dispatcher::execute_aside(Client& client, const CommandEntry& command, Words words, Caller caller, Reply reply) {
  start_timing();
  run(client, command, words, caller, reply);
}

void Dispatcher::serve_blocked_clients() {
  if (services_.script.is_busy()) return;
  services_.blocked.serve_ready_keys([this](Client& client, Words words) {
    services_.clients.set_running(&client);
    reenter_modes(services_, client);
    const CommandEntry* command = services_.commands.resolve(words);
    const auto reason = check_access(services_, client, *command, words, AccessContext::kTopLevel);
    if (reason) reject(client, command, fmt::format(errors::kNoPermission, *reason));
    const bool is_done = reason || execute(client, *command, words, Caller::kRetry);
    end_request(client);
    return is_done;
  });
}

[[gnu::noinline]] bool Dispatcher::admit(Client& client, const CommandEntry* command, Words words) {
  // Before any refusal, since end_request() leaves the modes whatever happens.
  if (client.has(Client::kHasModes)) enter_modes(services_, client);
  if (command == nullptr && drop_if_http(client, words[0].text)) return false;
  if (const std::optional<std::string> objection = find_objection(client, command, words)) {
    note_rejected_request(client, words);
    reject(client, command, *objection);
    return false;
  }
  if (client.has(Client::kUnderPause) && postpone_if_paused(services_, client, *command, words)) return false;
  if (!client.has(Client::kInTransaction) || (command->flags & kNotQueued) != 0) {
    return !client.has(Client::kUnderPersistence) ||
           !services_.persistence.postpone_for_snapshot(client, *command, words);
  }
  queue(client, *command, words);
  return false;
}

// A web page can have a browser post commands to the port, as the body of a request.
bool Dispatcher::drop_if_http(Client& client, Bytes first_word) {
  constexpr Millis kTimeBetweenWarnings = 60'000;
  if (!is_word(first_word, "post") && !is_word(first_word, "host:")) return false;
  if (const Millis now = services_.clock.now(); std::abs(now - warned_of_http_at_) >= kTimeBetweenWarnings) {
    warned_of_http_at_ = now;
    log::warning("Closing {}: it sent an HTTP request, which may be an attack through a browser", client.peer.address);
  }
  client.close_now();
  return true;
}

std::optional<std::string> Dispatcher::find_objection(const Client& client, const CommandEntry* command,
                                                      Words words) const {
  if (command == nullptr) return describe_unknown_command(services_.commands, words);
  if (!command->accepts(words.size())) return fmt::format(errors::kWrongArity, command->full_name);
  if ((command->flags & kProtected) != 0) {
    const Permission permission = services_.config.settings().debug_command;
    if (permission == Permission::kNo || (permission == Permission::kLocal && !client.peer.is_local)) {
      return std::string(errors::kDebugNotAllowed);
    }
  }
  if (client.has(Client::kStranger) && (command->flags & kNoAuth) == 0) return std::string(errors::kNoAuth);
  if (client.has(Client::kInTransaction) && (command->flags & kNoMulti) != 0) {
    return std::string(errors::kNotInTransaction);
  }
  const auto context = client.has(Client::kInTransaction) ? AccessContext::kTransaction : AccessContext::kTopLevel;
  if (const auto reason = check_access(services_, client, *command, words, context)) {
    return fmt::format(errors::kNoPermission, *reason);
  }
  if (client.has(Client::kUnderBusyScript) && (command->flags & kAllowBusy) == 0) {
    return std::string(services_.script.busy_error);
  }
  const uint64_t flags = request_flags(services_, client, *command, words);
  if (const Bytes text = services_.replication.find_objection(flags); !text.empty()) return std::string(text);
  // A pause stops eviction, so a write is judged when it comes again after the pause.
  if (!client.has(Client::kUnderPause) && !has_room_for(flags)) return std::string(errors::kOutOfMemory);
  if (client.has(Client::kUnderPersistence)) {
    if (auto objection = services_.persistence.find_objection(client, *command, words)) return objection;
  }
  return find_mode_objection(client, *command);
}

bool Dispatcher::has_room_for(uint64_t command_flags) const {
  return (command_flags & kDenyOom) == 0 || services_.evictor.make_room() || services_.replication.ignores_max_memory;
}

void Dispatcher::reject(Client& client, const CommandEntry* command, Bytes text) {
  std::string aborted;
  if (command != nullptr) ++command->stats.rejected_calls;
  if (command != nullptr && command->name == "exec") {
    discard_transaction(services_, client);
    text = aborted = fmt::format(errors::kExecRefused, text.starts_with("ERR ") ? text.substr(4) : text);
  } else if (client.transaction) {
    client.transaction->is_refused = true;
  }
  client.reply().error(text);
  services_.stats.count_error(text);
}

void Dispatcher::queue(Client& client, const CommandEntry& command, Words words) {
  Transaction& transaction = *client.transaction;
  if (!transaction.is_refused) {
    transaction.bytes += transaction.requests.emplace_back(words).bytes();
    const uint64_t flags = request_flags(services_, client, command, words);
    transaction.command_flags |= flags;
    transaction.lacking_flags |= ~flags;
    services_.clients.recount(client);
  }
  client.reply().simple("QUEUED");
}

}  // namespace septet

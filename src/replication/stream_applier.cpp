#include "septet/replication/stream_applier.h"

#include <cstdlib>

#include "septet/config/config.h"
#include "septet/dispatch/client_modes.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/redaction.h"
#include "septet/durability/persistence.h"
#include "septet/session/clients.h"
#include "septet/stats/server_stats.h"

namespace septet {
namespace {

bool is_about_one_database(const CommandEntry& command) {
  const bool is_about_all = command.name == "flushall" || command.name == "swapdb" || command.parent != nullptr;
  return command.name != "ping" && (command.flags & kPubSub) == 0 && !is_about_all;
}

// Unlike a shutdown, this saves nothing and confirms nothing, so the files keep data that was still right.
[[noreturn]] void panic(Bytes setting) {
  log::warning("Aborting, as {} asks", setting);
  std::abort();
}

}  // namespace

std::optional<size_t> StreamApplier::run(Bytes input) {
  const char* kept = input.begin();     // the input before this is in `open_bytes_`
  const char* settled = input.begin();  // no transaction is open here
  const Keyspace::Replay replay(services_.keyspace);
  Client* const interrupted = services_.clients.running();
  services_.clients.set_running(&client_);
  const std::optional<size_t> used =
      pipeline_.feed(client_, input, [&](const CommandEntry* command, Words words, const char* end) {
        if (!words.empty() && !take(command, words)) return false;
        if (client_.long_arguments != nullptr) keep_with_long_arguments({std::exchange(kept, end), end});
        if (!transaction_) settled = end;
        return true;
      });
  services_.clients.set_running(interrupted);
  if (settled != input.begin()) {
    std::exchange(open_bytes_, Rope()).for_each([&](Bytes run) { replicas_.relay(run); });
    replicas_.relay({std::exchange(kept, settled), settled});
  }
  if (used) open_bytes_.append({kept, input.begin() + *used});
  return used;
}

void StreamApplier::keep_with_long_arguments(Bytes request) {
  size_t from = 0;
  for (const LongArguments::Argument& argument : client_.long_arguments->all()) {
    open_bytes_.append(request.substr(from, argument.offset - from));
    open_bytes_.append(argument.text.view());
    from = argument.offset;
  }
  open_bytes_.append(request.substr(from));
}

bool StreamApplier::take(const CommandEntry* command, Words words) {
  if (command == nullptr || !same_bytes(command->spelling, command->name)) {
    command = services_.commands.resolve_effect(words);
  }
  if (command == nullptr || !command->may_be_effect()) {
    const Bytes name = command != nullptr ? Bytes(command->full_name) : Bytes();
    if (name == "exec") return end_transaction();
    if (name == "multi" && !transaction_) transaction_.emplace();
    if (name == "replconf") is_asked_ = true;
    if (name == "multi" || name == "replconf") return true;
  }
  if (transaction_) {
    transaction_->emplace_back(words);
    return true;
  }
  if (postpone_if_held(command, words)) return false;
  apply(command, words);
  return true;
}

bool StreamApplier::end_transaction() {
  if (!transaction_) return true;
  const CommandTable& table = services_.commands;
  for (const SavedRequest& request : *transaction_) {
    if (postpone_if_held(table.resolve_effect(request.words()), request.words())) return false;
  }
  services_.effects.begin_unit();
  for (const SavedRequest& request : *transaction_) apply(table.resolve_effect(request.words()), request.words());
  services_.effects.end_unit();
  transaction_.reset();
  return true;
}

bool StreamApplier::postpone_if_held(const CommandEntry* command, Words words) {
  if (!may_wait_ || !client_.has(Client::kUnderPause | Client::kUnderPersistence)) return false;
  if (command == nullptr || !command->accepts(words.size())) return false;
  return (client_.has(Client::kUnderPause) && postpone_if_paused(services_, client_, *command, words)) ||
         services_.persistence.postpone_for_snapshot(client_, *command, words);
}

void StreamApplier::apply(const CommandEntry* command, Words words) {
  if (command == nullptr || !command->may_be_effect())
    return report_failure(words, "it is no effect that Septet knows");
  if (!command->accepts(words.size())) return report_failure(words, "it has the wrong number of arguments");
  const bool selects = command->name == "select";
  if (lacks_database_ && !selects && is_about_one_database(*command)) {
    return report_failure(words, "its database is beyond the setting 'databases'");
  }
  if (!services_.config.settings().replication.ignores_disk_errors) require_working_disk(*command);
  client_.last_command = command->full_name;
  const uint64_t failures = command->stats.failed_calls;
  services_.dispatcher.execute_aside(client_, *command, words, Caller::kTransaction, {reply_, Protocol::kResp2});
  const bool has_failed = command->stats.failed_calls != failures;
  if (selects) lacks_database_ = has_failed;
  if (has_failed) {
    const std::string reply = reply_.take();
    report_failure(words, log::error_reply(Bytes(reply).substr(1, std::min<size_t>(reply.find('\r') - 1, 200))));
  }
  reply_.consume(reply_.size());
}

void StreamApplier::require_working_disk(const CommandEntry& command) const {
  const Persistence& persistence = services_.persistence;
  if ((command.flags & kWrite) == 0 || (!persistence.saver.refuses_writes() && !persistence.aof.error())) return;
  log::warning("A write of the primary's cannot be persisted");
  panic("replica-ignore-disk-write-errors");
}

void StreamApplier::report_failure(Words words, Bytes cause) {
  constexpr Millis kTimeBetweenWarnings = 1000;
  ++services_.stats.failed_effects;
  // The clients of a writable replica can make any command fail.
  const ReplicationSettings& settings = services_.config.settings().replication;
  const bool panics = settings.propagation_errors != PropagationErrors::kIgnore && settings.is_read_only;
  if (!panics && std::abs(services_.clock.now() - warned_at_) < kTimeBetweenWarnings) return;
  warned_at_ = services_.clock.now();
  log::warning("The data may now differ from the primary's, whose command {} has failed: {}",
               name_for_log(services_.commands.resolve_effect(words), words), cause);
  if (panics) panic("propagation-error-behavior");
}

}  // namespace septet

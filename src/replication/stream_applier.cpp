#include "septet/replication/stream_applier.h"

#include <cstdlib>

#include "septet/dispatch/redaction.h"

namespace septet {
namespace {

bool is_about_one_database(const CommandEntry& command) {
  return (command.flags & (kNoDatabase | kSelectsDatabase | kPubSub)) == 0 && command.parent == nullptr;
}

}  // namespace

StreamApplier::StreamApplier(Parts parts, Client& client, StreamDatabase& database)
    : parts_(parts), client_(client), database_(database) {}

std::optional<size_t> StreamApplier::run(Bytes input) {
  const char* kept = input.begin();     // the input before this is in `open_bytes_`
  const char* settled = input.begin();  // no transaction is open here
  const Keyspace::Replay replay(parts_.keyspace);
  Client* const interrupted = parts_.clients.running();
  parts_.clients.set_running(&client_);
  const std::optional<size_t> used =
      parts_.pipeline.feed(client_, input, [&](const CommandEntry* command, Words words, const char* end) {
        if (!words.empty() && !take(command, words)) return false;
        if (client_.long_arguments != nullptr) keep_with_long_arguments({std::exchange(kept, end), end});
        if (!transaction_) settled = end;
        return true;
      });
  parts_.clients.set_running(interrupted);
  if (settled != input.begin()) {
    std::exchange(open_bytes_, Rope()).for_each([&](Bytes run) { parts_.replicas.relay(run); });
    parts_.replicas.relay({std::exchange(kept, settled), settled});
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
    command = parts_.commands.resolve_effect(words);
  }
  const uint64_t flags = command != nullptr ? command->flags : 0;
  if ((flags & (kBeginsTransaction | kRunsTransaction | kAsksAcknowledgement)) != 0) {
    if ((flags & kRunsTransaction) != 0) return end_transaction();
    if ((flags & kBeginsTransaction) != 0 && !transaction_) transaction_.emplace();
    if ((flags & kAsksAcknowledgement) != 0) is_asked_ = true;
    return true;
  }
  if (transaction_) {
    transaction_->push_back({command, SavedRequest(words)});
    return true;
  }
  const Verdict verdict = admit(command, words);
  if (verdict.is_postponed()) return false;
  apply(command, words, verdict);
  return true;
}

// It runs whole or waits whole, so all of it meets the gates first.
bool StreamApplier::end_transaction() {
  if (!transaction_) return true;
  for (QueuedEffect& effect : *transaction_) {
    effect.verdict = admit(effect.command, effect.request.words());
    if (effect.verdict.is_postponed()) return false;
  }
  parts_.effects.begin_unit();
  for (const QueuedEffect& effect : *transaction_) apply(effect.command, effect.request.words(), effect.verdict);
  parts_.effects.end_unit();
  transaction_.reset();
  return true;
}

Verdict StreamApplier::admit(const CommandEntry* command, Words words) const {
  return parts_.dispatcher.admit(client_, command, words, {.caller = Caller::kPrimary, .may_wait = may_wait_});
}

void StreamApplier::apply(const CommandEntry* command, Words words, const Verdict& verdict) {
  if (verdict.is_rejected()) return report_failure(command, words, "it " + verdict.error);
  if (!database_ && is_about_one_database(*command)) {
    return report_failure(command, words, "its database is beyond the setting 'databases'");
  }
  client_.last_command = command->full_name;
  const Dispatcher::Outcome outcome =
      parts_.dispatcher.execute_aside(client_, *command, words, Caller::kPrimary, {reply_, Protocol::kResp2});
  const bool has_failed = outcome == Dispatcher::Outcome::kFailed;
  if ((command->flags & kSelectsDatabase) != 0) {
    database_ = has_failed ? StreamDatabase() : client_.db->index();
  }
  if (has_failed) {
    constexpr size_t kMostShown = 200;
    const std::string reply = reply_.take();
    const Bytes error = Bytes(reply).substr(1, std::min(reply.find('\r') - 1, kMostShown));
    report_failure(command, words, log::error_reply(error));
  }
  reply_.consume(reply_.size());
}

void StreamApplier::report_failure(const CommandEntry* command, Words words, Bytes cause) {
  constexpr Millis kTimeBetweenWarnings = 1000;
  ++parts_.stats.failed_effects;
  // The clients of a writable replica can make any command fail.
  const ReplicationSettings& settings = parts_.settings.replication;
  const bool panics = settings.propagation_errors != PropagationErrors::kIgnore && settings.is_read_only;
  if (!panics && std::abs(parts_.clock.now() - warned_at_) < kTimeBetweenWarnings) return;
  warned_at_ = parts_.clock.now();
  log::warning("The data may now differ from the primary's, whose command {} has failed: {}",
               name_for_log(command, words), cause);
  if (!panics) return;
  // Unlike a shutdown, this saves nothing and acknowledges nothing, so the files keep data that was still right.
  log::warning("Aborting, as propagation-error-behavior asks");
  std::abort();
}

}  // namespace septet

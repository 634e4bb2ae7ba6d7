#include "septet/dispatch/basic_gates.h"

#include <algorithm>

#include "septet/dispatch/errors.h"

namespace septet {
namespace {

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

Verdict reject_if(bool is_rejected, Bytes error) { return is_rejected ? Verdict::rejected(error) : Verdict(); }

}  // namespace

Verdict check_syntax(const CommandTable& table, const CommandEntry* command, Words words, Caller caller) {
  const bool is_replayed = caller == Caller::kPrimary || caller == Caller::kAof;
  if (command == nullptr || (is_replayed && (command->flags & kEffect) == 0)) {
    if (caller == Caller::kPrimary) return Verdict::rejected("is no effect that Septet knows");
    if (caller == Caller::kAof) return Verdict::rejected("is no command of an AOF");
    if (caller == Caller::kScript) return Verdict::rejected(errors::kUnknownFromScript);
    return Verdict::rejected(describe_unknown_command(table, words));
  }
  if (command->accepts(words.size())) return {};
  if (is_replayed) return Verdict::rejected("has the wrong number of arguments");
  if (caller == Caller::kScript) return Verdict::rejected(errors::kWrongArityFromScript);
  return Verdict::rejected(fmt::format(errors::kWrongArity, command->full_name));
}

Verdict check_protection(const Request& request, const Settings& settings) {
  const uint64_t flags = request.command.flags;
  if (request.caller == Caller::kScript)
    return reject_if((flags & (kNoScript | kProtected)) != 0, errors::kNotFromScript);
  if ((flags & kProtected) == 0) return {};
  const bool is_allowed = settings.debug_command == Permission::kYes ||
                          (settings.debug_command == Permission::kLocal && request.client.peer.is_local);
  return reject_if(!is_allowed, errors::kDebugNotAllowed);
}

Verdict check_login(const Request& request) {
  return reject_if(request.client.has(Client::kUnauthenticated) && (request.command.flags & kNoAuth) == 0,
                   errors::kNoAuth);
}

Verdict check_transaction(const Request& request) {
  return reject_if(request.client.has(Client::kInTransaction) && (request.command.flags & kNoMulti) != 0,
                   errors::kNotInTransaction);
}

Verdict check_read_only_script(const Request& request) {
  return reject_if(request.script->is_read_only && (request.flags & (kWrite | kMayReplicate)) != 0,
                   errors::kWriteFromReadOnlyScript);
}

Verdict check_busy_script(const Request& request, const BusyScript& script) {
  return reject_if(script.is_active() && (request.command.flags & kAllowBusy) == 0, script.error());
}

Verdict check_memory(const Request& request, Evictor& evictor) {
  if ((request.flags & kDenyOom) == 0) return {};
  // Keys are evicted before a script, never inside one.
  if (const ScriptRights* script = request.script) {
    return reject_if(script->is_out_of_memory && !script->must_finish, errors::kOutOfMemory);
  }
  // A pause stops eviction, so a write is judged when it comes again after the pause.
  return reject_if(!request.client.has(Client::kUnderPause) && !evictor.make_room(), errors::kOutOfMemory);
}

Verdict check_client_mode(const Request& request) {
  const Client& client = request.client;
  const uint64_t flags = request.command.flags;
  if (client.has(Client::kSubscribed) && client.protocol == Protocol::kResp2 && (flags & kAllowSubscribed) == 0) {
    return Verdict::rejected(fmt::format(errors::kOnlySubscriptions, request.command.full_name));
  }
  return reject_if(client.has(Client::kMonitor) && (flags & (kWrite | kReadOnly | kMayReplicate)) != 0,
                   errors::kMonitorUsesKeys);
}

Verdict check_pause(const Request& request, Pause& pause) {
  if (!request.client.has(Client::kUnderPause) || !request.may_wait) return {};
  if (pause.scope() == Pause::Scope::kWrites && (request.flags & (kWrite | kMayReplicate)) == 0) return {};
  pause.hold(request.client);
  return Verdict::postponed();
}

}  // namespace septet

#include "septet/dispatch/client_modes.h"

#include <algorithm>

#include "septet/base/errors/client.h"
#include "septet/base/errors/pubsub.h"
#include "septet/commands/connection/monitor.h"
#include "septet/dispatch/command_table.h"
#include "septet/session/pause.h"
#include "septet/session/tracking.h"

namespace septet {
namespace {

bool is_allowed_while_subscribed(const CommandEntry& command) {
  return command.name.ends_with("subscribe") || command.full_name == "ping" || command.full_name == "quit" ||
         command.full_name == "reset";
}

void track_keys(const Call& call) {
  if ((call.command.categories & kScriptingCategory) != 0) return;  // its commands tell what it reads
  const Tracker& tracker = *call.server.tracking.find(call.client);
  const bool has_said_caching = tracker.caching_requests > 0;
  if (tracker.is_broadcast || (tracker.is_opt_in && !has_said_caching) || (tracker.is_opt_out && has_said_caching)) {
    return;
  }
  const Words words = call.args.words();
  for_each_key(call.command, words, [&](size_t index, uint16_t /*use*/) {
    call.server.tracking.remember(call.client, key_of(words[index]));
  });
}

}  // namespace

void enter_modes(Services& services, Client& client) {
  client.set(Client::kSilenced, client.has(Client::kRepliesOff | Client::kSkipsReply));
  client.set(Client::kSkipsReply, false);
  reenter_modes(services, client);
}

void reenter_modes(Services& services, Client& client) {
  if (client.has(Client::kNoTouch)) services.keyspace.usage().set_touching(false);
  if (!client.has(Client::kSilenced)) return;
  client.silenced_from = client.reply().start();
  // From here on pushes must wait, or they would be taken back with the reply.
  services.clients.set_running(&client);
}

void leave_modes(Services& services, Client& client) {
  if (client.has(Client::kSilenced)) client.reply().undo(client.silenced_from);
  if (client.has(Client::kHasWaitingPushes)) {
    Clients::release_pushes(client);
    // A retry that goes on waiting is no turn of the client's, so nothing else would send them.
    if (client.has(Client::kBlocked)) client.link.wake();
  }
  services.keyspace.usage().set_touching(true);
  if (client.has(Client::kPostponed)) {
    // The request will come again, and must find the modes as they were.
    client.set(Client::kSkipsReply, client.has(Client::kSilenced) && !client.has(Client::kRepliesOff));
  } else if (client.has(Client::kTracked) && !client.has(Client::kInTransaction | Client::kBlocked)) {
    int& requests = services.tracking.find(client)->caching_requests;
    requests = std::max(requests - 1, 0);
  }
}

std::optional<std::string> find_mode_objection(const Client& client, const CommandEntry& command) {
  if (client.has(Client::kSubscribed) && client.protocol == Protocol::kResp2 && !is_allowed_while_subscribed(command)) {
    return fmt::format(errors::kOnlySubscriptions, command.full_name);
  }
  if (client.has(Client::kMonitor) && (command.flags & (kWrite | kReadOnly | kMayReplicate)) != 0) {
    return std::string(errors::kMonitorUsesKeys);
  }
  return std::nullopt;
}

uint64_t request_flags(const Services& services, const Client& client, const CommandEntry& command, Words words) {
  if (client.transaction && command.name == "exec") {
    constexpr uint64_t kOnlyIfAllHave = kLoading | kStale;
    return (client.transaction->command_flags & ~kOnlyIfAllHave) |
           (~client.transaction->lacking_flags & kOnlyIfAllHave);
  }
  return command.find_flags != nullptr ? command.find_flags(services, words, command.flags) : command.flags;
}

bool postpone_if_paused(Services& services, Client& client, const CommandEntry& command, Words words) {
  const uint64_t flags = request_flags(services, client, command, words);
  if (services.pause.scope() == Pause::Scope::kWrites && (flags & (kWrite | kMayReplicate)) == 0) return false;
  services.pause.hold(client);
  return true;
}

void observe_command(const Call& call) {
  if (call.client.has(Client::kTracked) && (call.command.flags & kReadOnly) != 0) track_keys(call);
  if (call.client.has(Client::kMonitored) && call.caller != Caller::kRetry) show_to_monitors(call);
}

}  // namespace septet

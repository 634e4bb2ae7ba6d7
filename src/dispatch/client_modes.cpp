#include "septet/dispatch/client_modes.h"

#include <algorithm>

#include "septet/dispatch/command_table.h"
#include "septet/dispatch/redaction.h"
#include "septet/dispatch/services.h"
#include "septet/session/monitors.h"

namespace septet {
namespace {

void show_to_monitors(const Call& call) {
  const int64_t micros = call.server.clock.read_micros();
  const Peer& peer = call.client.peer;
  std::string origin = peer.is_unix ? "unix:" + peer.address.substr(0, peer.address.rfind(':')) : peer.address;
  if (call.caller == Caller::kScript) origin = "lua";
  std::string line =
      fmt::format("{}.{:06} [{} {}]", micros / 1'000'000, micros % 1'000'000, call.client.db->index(), origin);
  for (const Bytes word : redact(call.server.commands, call.args.words())) line.append(" ").append(quote(word));
  call.server.monitors.show(line);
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

void ClientModes::enter(Client& client) {
  client.set(Client::kSilenced, client.has(Client::kRepliesOff | Client::kSkipsReply));
  client.set(Client::kSkipsReply, false);
  reenter(client);
}

void ClientModes::reenter(Client& client) {
  if (client.has(Client::kNoTouch)) usage_.set_touching(false);
  if (!client.has(Client::kSilenced)) return;
  client.silenced_from = client.reply().start();
  // From here on pushes must wait, or they would be taken back with the reply.
  clients_.set_running(&client);
}

void ClientModes::leave(Client& client) {
  if (client.has(Client::kSilenced)) client.reply().undo(client.silenced_from);
  if (client.has(Client::kHasWaitingPushes)) {
    Clients::release_pushes(client);
    // A retry that goes on waiting is no turn of the client's, so nothing else would send them.
    if (client.has(Client::kBlocked)) client.link.wake();
  }
  usage_.set_touching(true);
  if (client.has(Client::kPostponed)) {
    // The request will come again, and must find the modes as they were.
    client.set(Client::kSkipsReply, client.has(Client::kSilenced) && !client.has(Client::kRepliesOff));
  } else if (client.has(Client::kTracked) && !client.has(Client::kInTransaction | Client::kBlocked)) {
    int& requests = tracking_.find(client)->caching_requests;
    requests = std::max(requests - 1, 0);
  }
}

void observe_command(const Call& call) {
  if (call.client.has(Client::kTracked) && (call.command.flags & kReadOnly) != 0) track_keys(call);
  const bool is_shown = call.caller != Caller::kRetry && (call.command.flags & (kAdmin | kSkipMonitor)) == 0;
  if (is_shown && call.client.has(Client::kMonitored)) show_to_monitors(call);
}

void show_script_to_monitors(const Call& call) {
  if (call.client.has(Client::kMonitored)) show_to_monitors(call);
}

}  // namespace septet

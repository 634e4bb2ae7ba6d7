#include "septet/commands/connection/client_state.h"

#include "septet/acl/access.h"
#include "septet/acl/users.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/monitors.h"
#include "septet/session/postponed_clients.h"
#include "septet/session/pubsub.h"
#include "septet/session/tracking.h"
#include "septet/session/watches.h"

namespace septet {

bool is_plain_client_text(Bytes text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return c > ' ' && c <= '~'; });
}

void discard_transaction(Services& services, Client& client) {
  client.transaction.reset();
  client.set(Client::kInTransaction, false);
  services.watches.forget(client);
}

void note_script_debug_mode(Client& client, Bytes mode) {
  if (is_word(mode, "yes") || is_word(mode, "sync")) client.set(Client::kWantsDebugger, true);
  if (is_word(mode, "no")) client.set(Client::kWantsDebugger, false);
}

void note_rejected_request(Client& client, Words words) {
  // By its words, since rename-command may have taken the command away.
  if (words.size() > 2 && is_word(words[0].text, "script") && is_word(words[1].text, "debug")) {
    note_script_debug_mode(client, words[2].text);
  }
}

void reset_client(Services& services, Client& client) {
  discard_transaction(services, client);
  services.blocked.release(client);
  services.postponed.forget(client);
  services.pubsub.forget(client);
  services.tracking.forget(client);
  services.monitors.forget(client);
  services.keyspace.usage().set_touching(true);
  client.set(Client::kRepliesOff | Client::kSkipsReply | Client::kSilenced | Client::kNoTouch | Client::kNoEvict,
             false);
  client.set(Client::kWantsDebugger, false);
  client.protocol = Protocol::kResp2;
  client.db = &services.keyspace.database(0);
  client.name.clear();
  set_client_user(client, services.users.default_user());
  client.set(Client::kAuthenticated, client.user->is_open());
  client.set(Client::kStranger, !client.user->is_open());
}

}  // namespace septet

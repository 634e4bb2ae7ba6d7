#include "septet/commands/connection/client_state.h"

#include "septet/acl/access.h"
#include "septet/acl/users.h"
#include "septet/dispatch/dispatcher.h"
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

void reset_client(Services& services, Client& client) {
  services.dispatcher.discard_transaction(client);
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
  client.set(Client::kLoggedIn, client.user->is_open());
  client.set(Client::kUnauthenticated, !client.user->is_open());
}

}  // namespace septet

#pragma once

#include <optional>
#include <string>

#include "septet/acl/access_log.h"
#include "septet/acl/users.h"
#include "septet/config/settings.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/gates.h"
#include "septet/session/client_describer.h"
#include "septet/stats/server_stats.h"

// Who a client is, and whether it may run a request.
namespace septet {

struct Denial {
  DenialReason reason;
  size_t word;  // the key or channel that is not allowed
};

// Why `user` may not run a request of the right arity, if there is a reason.
std::optional<Denial> find_denial(const User& user, const CommandEntry& command, Words words);
// For ACL DRYRUN: unlike an error reply, it names the key or channel.
std::string explain_denial(const Denial& denial, const User& user, const CommandEntry& command, Words words);

// For a command that finds further keys in the data, as SORT does with BY and GET.
bool may_read_every_key(const Call& call);

// Gives the client the rights that `user` has now.
void set_client_user(Client& client, const User& user);

// Enforces users' rights. Each denial goes into ACL LOG and INFO.
class AccessControl {
 public:
  struct Parts {
    const Clock& clock;
    const Settings& settings;
    ServerStats& stats;
    Users& users;
    const ClientDescriber& describer;
  };

  explicit AccessControl(Parts parts) : parts_(parts) {}

  // The gate. Only a client with Client::kLimited can be rejected. A script has the rights of its caller.
  Verdict check(const Request& request);
  // Logs the client in, or refuses and leaves it as it was.
  void authenticate(Call& call, Bytes user_name, Bytes password);

 private:
  // `context` is ACL LOG's word for the caller.
  void record_denial(const Client& client, DenialReason reason, Bytes context, Bytes object, Bytes user_name);

  Parts parts_;
};

}  // namespace septet

#pragma once

#include <optional>
#include <string>

#include "septet/acl/access_log.h"
#include "septet/dispatch/call.h"

// Who a client is, and whether it may run a request.
namespace septet {

class User;

struct Denial {
  DenialReason reason;
  size_t word;  // the key or channel that is not allowed
};

// Why `user` may not run a request of the right arity, if there is a reason.
std::optional<Denial> find_denial(const User& user, const CommandEntry& command, Words words);
// For ACL DRYRUN: unlike an error reply, it names the key or channel.
std::string explain_denial(const Denial& denial, const User& user, const CommandEntry& command, Words words);

enum class AccessContext : uint8_t { kTopLevel, kTransaction, kScript };

// The one check for a request that is about to run for `client`, from wherever: a script passes its caller.
// A refusal goes into ACL LOG and INFO, and its reason comes back without an error code.
// Only a client with Client::kLimited can be refused.
std::optional<std::string> check_access(Services& services, const Client& client, const CommandEntry& command,
                                        Words words, AccessContext context);

// For a command that finds further keys in the data, as SORT does with BY and GET.
bool may_read_every_key(const Call& call);

// Gives the client the rights that `user` has now.
void set_client_user(Client& client, const User& user);

// Logs the client in, or refuses and leaves it as it was.
void authenticate(Call& call, Bytes user_name, Bytes password);

}  // namespace septet

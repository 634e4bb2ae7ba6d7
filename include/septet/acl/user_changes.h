#pragma once

#include "septet/acl/users.h"
#include "septet/dispatch/services.h"

// Every change to the users goes through here, so that their clients follow: they get the new rights, and are
// dropped if their user is gone or may not hear a channel of theirs. `caller` is sent its reply first.
namespace septet {

struct Client;

// ACL SETUSER: all of the rules, or none. Throws RuleError.
void change_user(Services& services, Bytes name, std::span<const Bytes> rules, Client& caller);
// Not the default user.
void delete_user(Services& services, const User& user, const Client* caller);
// `users` has a default user.
void replace_users(Services& services, const UsersByName& users, Client* caller);
// As requirepass does.
void set_default_password(Services& services, Bytes password);

}  // namespace septet

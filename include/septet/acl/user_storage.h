#pragma once

#include "septet/acl/users.h"
#include "septet/dispatch/services.h"

// Users as text: `user` lines in the config file or in the ACL file.
namespace septet {

// Sets up the users that the settings declare, and follows requirepass from here on. Call it once the
// command table is complete. Throws SettingError.
void start_users(Services& services);

// All users of the ACL file, and a default one. Throws RuleError, whose text names the file and the line.
UsersByName read_acl_file(const Services& services);
// Leaves the old file or the new one. Throws std::system_error.
void write_acl_file(const Services& services);

// "user name rules", as the ACL file and ACL LIST have it.
std::string user_line(const User& user);

}  // namespace septet

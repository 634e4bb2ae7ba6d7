#pragma once

#include "septet/commands/services.h"
#include "septet/session/users.h"

namespace septet {

// Sets up the default user, and follows requirepass from here on. Call it once the command table is complete.
void start_users(Services& services);

}  // namespace septet

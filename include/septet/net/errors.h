#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kMaxClients = "ERR max number of clients reached";
constexpr Bytes kProtectedMode =
    "DENIED Septet is running in protected mode because protected mode is enabled and no password is set for the "
    "default user. In this mode connections are only accepted from the loopback interface. To connect from another "
    "machine, set a password with 'requirepass', or set 'protected-mode no' if the network is trusted.";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kMaxClients = "ERR max number of clients reached";
constexpr Bytes kProtectedMode =
    "DENIED Septet is running in protected mode because protected mode is enabled and no password is set for the "
    "default user. In this mode connections are only accepted from the loopback interface. To connect from another "
    "machine, set a password with 'requirepass', or set 'protected-mode no' if the network is trusted.";

constexpr Bytes kProtocolNotInteger = "ERR Protocol version is not an integer or out of range";
constexpr Bytes kUnsupportedProtocol = "NOPROTO unsupported protocol version";
constexpr Bytes kHelloOption = "ERR Syntax error in HELLO option '{}'";
constexpr Bytes kHelloWithoutAuth =
    "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> "
    "option can be used to authenticate the client and select the RESP protocol version at the same time";
constexpr Bytes kWrongPassword = "WRONGPASS invalid username-password pair or user is disabled.";
constexpr Bytes kNoPasswordSet =
    "ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration "
    "is correct?";

constexpr Bytes kBadClientName = "ERR Client names cannot contain spaces, newlines or special characters.";
constexpr Bytes kBadClientInfo = "ERR {} cannot contain spaces, newlines or special characters.";
constexpr Bytes kUnrecognizedOption = "ERR Unrecognized option '{}'";
constexpr Bytes kUnblockReason = "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR";
constexpr Bytes kUnblocked = "UNBLOCKED client unblocked via CLIENT UNBLOCK";

}  // namespace septet::errors

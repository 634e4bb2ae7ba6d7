#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kSyntax = "ERR syntax error";
constexpr Bytes kWrongArity = "ERR wrong number of arguments for '{}' command";

constexpr Bytes kNotInteger = "ERR value is not an integer or out of range";
constexpr Bytes kNotFloat = "ERR value is not a valid float";
constexpr Bytes kNotPositive = "ERR value is out of range, must be positive";
constexpr Bytes kNotBetween = "ERR value is out of range, value must between {} and {}";

constexpr Bytes kMonitorUsesKeys = "ERR Replica can't interact with the keyspace";

constexpr Bytes kUnknownCommand = "ERR unknown command '{}', with args beginning with: {}";
constexpr Bytes kUnknownSubcommand = "ERR unknown subcommand '{}'. Try {} HELP.";
constexpr Bytes kNoAuth = "NOAUTH Authentication required.";
constexpr Bytes kOutOfMemory = "OOM command not allowed when used memory > 'maxmemory'.";
constexpr Bytes kDebugNotAllowed =
    "ERR DEBUG command not allowed. If the enable-debug-command option is set to \"local\", you can run it from a "
    "local connection, otherwise you need to set this option in the configuration file, and then restart the server.";

constexpr Bytes kNotInTransaction = "ERR Command not allowed inside a transaction";
constexpr Bytes kExecRefused = "EXECABORT Transaction discarded because of: {}";

constexpr Bytes kTimeoutNotFloat = "ERR timeout is not a float or out of range";
constexpr Bytes kTimeoutNegative = "ERR timeout is negative";
constexpr Bytes kTimeoutOutOfRange = "ERR timeout is out of range";

constexpr Bytes kOnlySubscriptions =
    "ERR Can't execute '{}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context";

constexpr Bytes kUnknownFromScript = "ERR Unknown Redis command called from script";
constexpr Bytes kWrongArityFromScript = "ERR Wrong number of args calling Redis command from script";
constexpr Bytes kNotFromScript = "ERR This Redis command is not allowed from script";
constexpr Bytes kWriteFromReadOnlyScript = "ERR Write commands are not allowed from read-only scripts.";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kUnknownCommand = "ERR unknown command '{}', with args beginning with: {}";
constexpr Bytes kUnknownSubcommand = "ERR unknown subcommand '{}'. Try {} HELP.";
constexpr Bytes kNoAuth = "NOAUTH Authentication required.";
constexpr Bytes kOutOfMemory = "OOM command not allowed when used memory > 'maxmemory'.";
constexpr Bytes kDebugNotAllowed =
    "ERR DEBUG command not allowed. If the enable-debug-command option is set to \"local\", you can run it from a "
    "local connection, otherwise you need to set this option in the configuration file, and then restart the server.";

constexpr Bytes kNotInTransaction = "ERR Command not allowed inside a transaction";
constexpr Bytes kNestedMulti = "ERR MULTI calls can not be nested";
constexpr Bytes kExecWithoutMulti = "ERR EXEC without MULTI";
constexpr Bytes kDiscardWithoutMulti = "ERR DISCARD without MULTI";
constexpr Bytes kWatchInMulti = "ERR WATCH inside MULTI is not allowed";
constexpr Bytes kExecAborted = "EXECABORT Transaction discarded because of previous errors.";
constexpr Bytes kExecRefused = "EXECABORT Transaction discarded because of: {}";

constexpr Bytes kTimeoutNotFloat = "ERR timeout is not a float or out of range";
constexpr Bytes kTimeoutNotInteger = "ERR timeout is not an integer or out of range";
constexpr Bytes kTimeoutNegative = "ERR timeout is negative";
constexpr Bytes kTimeoutOutOfRange = "ERR timeout is out of range";

}  // namespace septet::errors

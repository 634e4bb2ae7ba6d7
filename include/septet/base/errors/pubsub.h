#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kOnlySubscriptions =
    "ERR Can't execute '{}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context";
constexpr Bytes kCannotWaitHere = "ERR {} isn't allowed for a DENY BLOCKING client";

}  // namespace septet::errors

#pragma once

#include <cstdint>

namespace septet {

// Who runs a command.
enum class Caller : uint8_t {
  kClient,
  kRetry,        // a blocked client, whose key may be ready
  kTransaction,  // EXEC
  kScript,       // for a client, which does not get the reply
  kPrimary,      // the replication stream
  kAof,          // a load
};

}  // namespace septet

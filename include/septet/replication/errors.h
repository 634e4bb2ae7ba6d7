#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kReadOnlyReplica = "READONLY You can't write against a read only replica.";
constexpr Bytes kPrimaryIsDown = "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.";
constexpr Bytes kStaleFromScript = "ERR Can not execute the command on a stale replica";
constexpr Bytes kTooFewReplicas = "NOREPLICAS Not enough good replicas to write.";
constexpr Bytes kRoleChanged =
    "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kReadOnlyReplica = "READONLY You can't write against a read only replica.";
constexpr Bytes kPrimaryIsDown = "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.";
constexpr Bytes kNoDataFromPrimary = "MASTERDOWN The snapshot of the master could not be loaded. Check server logs.";
constexpr Bytes kStaleFromScript = "ERR Can not execute the command on a stale replica";
constexpr Bytes kTooFewReplicas = "NOREPLICAS Not enough good replicas to write.";
constexpr Bytes kRoleChanged =
    "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)";
constexpr Bytes kWaitOnReplica =
    "ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is configured "
    "to be writable (which is not the default) writes to replicas are just local and are not propagated.";
constexpr Bytes kWaitAofOnReplica =
    "ERR WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and "
    "are not propagated.";

constexpr Bytes kInvalidPrimaryHost = "ERR Invalid master host";
constexpr Bytes kInvalidPrimaryPort = "ERR Invalid master port";
constexpr Bytes kReplicaOfInFailover = "ERR REPLICAOF not allowed while failing over.";

constexpr Bytes kUnknownReplicaOption = "ERR Unrecognized REPLCONF option: {}";
constexpr Bytes kInvalidReplicaHost = "ERR REPLCONF ip-address provided by replica instance is not a host";
constexpr Bytes kUnknownRdbFilter = "ERR Unrecognized rdb-filter-only option: {}";
constexpr Bytes kSyncInMode =
    "ERR {} is not allowed on a connection that subscribes, monitors, tracks or skips replies";
constexpr Bytes kSyncInFailover = "NOMASTERLINK Can't SYNC while failing over";
constexpr Bytes kSyncWithoutPrimary = "NOMASTERLINK Can't SYNC while not connected with my master";
constexpr Bytes kTakeOverOnPrimary = "ERR PSYNC FAILOVER can't be sent to a master.";
constexpr Bytes kTakeOverOfOtherId = "ERR PSYNC FAILOVER replid must match my replid.";

constexpr Bytes kNoFailoverToAbort = "ERR No failover in progress.";
constexpr Bytes kFailoverTimeout = "ERR FAILOVER timeout must be greater than 0";
constexpr Bytes kAlreadyFailingOver = "ERR FAILOVER already in progress.";
constexpr Bytes kFailoverOnReplica = "ERR FAILOVER is not valid when server is a replica.";
constexpr Bytes kFailoverNeedsReplicas = "ERR FAILOVER requires connected replicas.";
constexpr Bytes kForcedFailoverOptions =
    "ERR FAILOVER with force option requires both a timeout and target HOST and IP.";
constexpr Bytes kFailoverTargetUnknown = "ERR FAILOVER target HOST and PORT is not a replica.";
constexpr Bytes kFailoverTargetOffline = "ERR FAILOVER target replica is not online.";

}  // namespace septet::errors

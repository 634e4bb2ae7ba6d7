#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kAccessFailure = "ERR {}";
constexpr Bytes kDefaultUserStays = "ERR The 'default' user cannot be removed";
constexpr Bytes kNoSuchUser = "ERR User '{}' not found";
constexpr Bytes kNoSuchCommandToTry = "ERR Command '{}' not found";
constexpr Bytes kNoSuchCategory = "ERR Unknown category '{}'";
constexpr Bytes kPasswordBits =
    "ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up to 4096";
constexpr Bytes kNoAclFile =
    "ERR This Redis instance is not configured to use an ACL file. You may want to specify users via the ACL SETUSER "
    "command and then issue a CONFIG REWRITE (assuming you have a Redis configuration file set) in order to store "
    "users in the Redis configuration.";
constexpr Bytes kAclFileNotLoaded =
    "ERR {}. WARNING: ACL errors detected, no change to the previously active ACL rules was performed";
constexpr Bytes kAclFileNotSaved =
    "ERR There was an error trying to save the ACLs. Please check the server logs for more information";

constexpr Bytes kUnknownSetting = "ERR Unknown option or number of arguments for CONFIG SET - '{}'";
constexpr Bytes kSettingRefused = "ERR CONFIG SET failed (possibly related to argument '{}') - {}";
constexpr Bytes kNoConfigFile = "ERR The server is running without a config file";
constexpr Bytes kRewriteFailed = "ERR Rewriting config file: {}";

constexpr Bytes kSlowlogCount = "ERR count should be greater than or equal to -1";
constexpr Bytes kNoLatencySamples = "ERR No samples available for event '{}'";
constexpr Bytes kNoCluster = "ERR This instance has cluster support disabled";

constexpr Bytes kInvalidCommand = "ERR Invalid command specified";
constexpr Bytes kCommandHasNoKeys = "ERR The command has no key arguments";
constexpr Bytes kInvalidArgumentCount = "ERR Invalid number of arguments specified for command";
constexpr Bytes kInvalidKeyArguments = "ERR Invalid arguments specified for command";

constexpr Bytes kSaveFailed = "ERR the save failed. Check logs.";
constexpr Bytes kAlreadySaving = "ERR Background save already in progress";
constexpr Bytes kNoSaveToCancel = "ERR Background saving is currently not in progress or scheduled";
constexpr Bytes kShutdownFailed = "ERR Errors trying to SHUTDOWN. Check logs.";
constexpr Bytes kNoShutdownToAbort = "ERR No shutdown in progress.";
constexpr Bytes kReloadOptions = "ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.";
constexpr Bytes kReloadFailed = "ERR Error trying to load the RDB dump, check server logs.";

constexpr Bytes kAlreadyRewriting = "ERR Background append only file rewriting already in progress";
constexpr Bytes kAofRewriteFailed =
    "ERR Can't execute an AOF background rewriting. Please check the server logs for more information.";
constexpr Bytes kWaitAofIsOff = "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.";
constexpr Bytes kAofReloadFailed = "ERR Error trying to load the AOF files, check server logs.";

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

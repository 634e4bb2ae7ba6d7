#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kLoadingData = "LOADING Redis is loading the dataset in memory";
constexpr Bytes kSavesFail =
    "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. Commands that "
    "may modify the data set are disabled, because this instance is configured to report errors during writes if RDB "
    "snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB "
    "error.";
constexpr Bytes kSaveFailed = "ERR the save failed. Check logs.";
constexpr Bytes kAlreadySaving = "ERR Background save already in progress";
constexpr Bytes kNoSaveToCancel = "ERR Background saving is currently not in progress or scheduled";
constexpr Bytes kShutdownFailed = "ERR Errors trying to SHUTDOWN. Check logs.";
constexpr Bytes kNoShutdownToAbort = "ERR No shutdown in progress.";
constexpr Bytes kReloadOptions = "ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.";
constexpr Bytes kReloadFailed = "ERR Error trying to load the RDB dump, check server logs.";

constexpr Bytes kAofFails = "MISCONF Errors writing to the AOF file: {}";
constexpr Bytes kAlreadyRewriting = "ERR Background append only file rewriting already in progress";
constexpr Bytes kAofRewriteFailed =
    "ERR Can't execute an AOF background rewriting. Please check the server logs for more information.";
constexpr Bytes kWaitAofIsOff = "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.";
constexpr Bytes kAofReloadFailed = "ERR Error trying to load the AOF files, check server logs.";

constexpr Bytes kBusyKey = "BUSYKEY Target key name already exists.";
constexpr Bytes kNegativeTtl = "ERR Invalid TTL value, must be >= 0";
constexpr Bytes kNegativeIdleTime = "ERR Invalid IDLETIME value, must be >= 0";
constexpr Bytes kFrequencyOutOfRange = "ERR Invalid FREQ value, must be >= 0 and <= 255";
constexpr Bytes kPayloadFooter = "ERR DUMP payload version or checksum are wrong";
constexpr Bytes kPayloadFormat = "ERR Bad data format";

constexpr Bytes kMigrateKeyAndKeys =
    "ERR When using MIGRATE KEYS option, the key argument must be set to the empty string";
constexpr Bytes kMigrateCannotConnect = "IOERR error or timeout connecting to the client";
constexpr Bytes kMigrateCannotWrite = "IOERR error or timeout writing to target instance";
constexpr Bytes kMigrateCannotRead = "IOERR error or timeout reading to target instance";
constexpr Bytes kMigrateRefused = "ERR Target instance replied with error: {}";

}  // namespace septet::errors

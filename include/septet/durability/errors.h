#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kLoadingData = "LOADING Redis is loading the dataset in memory";
constexpr Bytes kSavesFail =
    "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. Commands that "
    "may modify the data set are disabled, because this instance is configured to report errors during writes if RDB "
    "snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB "
    "error.";

constexpr Bytes kAofFails = "MISCONF Errors writing to the AOF file: {}";

constexpr Bytes kNoDataFromPrimary = "MASTERDOWN The snapshot of the master could not be loaded. Check server logs.";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kInvalidStreamId = "ERR Invalid stream ID specified as stream command argument";
constexpr Bytes kInvalidStartId = "ERR invalid start ID for the interval";
constexpr Bytes kInvalidEndId = "ERR invalid end ID for the interval";

constexpr Bytes kXaddIdZero = "ERR The ID specified in XADD must be greater than 0-0";
constexpr Bytes kXaddIdTooSmall = "ERR The ID specified in XADD is equal or smaller than the target stream top item";
constexpr Bytes kStreamExhausted = "ERR The stream has exhausted the last possible ID, unable to add more items";
constexpr Bytes kStreamEntryTooLarge = "ERR Elements are too large to be stored";

constexpr Bytes kTrimTwoStrategies = "ERR syntax error, MAXLEN and MINID options at the same time are not compatible";
constexpr Bytes kTrimNegativeMaxlen = "ERR The MAXLEN argument must be >= 0.";
constexpr Bytes kTrimNegativeLimit = "ERR The LIMIT argument must be >= 0.";
constexpr Bytes kTrimLimitAlone = "ERR syntax error, LIMIT cannot be used without specifying a trimming strategy";
constexpr Bytes kTrimNoStrategy = "ERR syntax error, XTRIM must be called with a trimming strategy";
constexpr Bytes kTrimLimitIsExact = "ERR syntax error, LIMIT cannot be used without the special ~ option";

constexpr Bytes kXsetidNegativeAdded = "ERR entries_added must be positive";
constexpr Bytes kXsetidBelowGivenDeleted =
    "ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id";
constexpr Bytes kXsetidBelowDeleted = "ERR The ID specified in XSETID is smaller than current max_deleted_entry_id";
constexpr Bytes kXsetidBelowTop = "ERR The ID specified in XSETID is smaller than the target stream top item";
constexpr Bytes kXsetidAddedTooFew =
    "ERR The entries_added specified in XSETID is smaller than the target stream length";

constexpr Bytes kXreadUnbalanced =
    "ERR Unbalanced '{}' list of streams: for each stream key an ID or '{}' must be specified.";
constexpr Bytes kXreadGroupOption = "ERR The {} option is only supported by XREADGROUP. You called XREAD instead.";
constexpr Bytes kXreadGroupId =
    "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.";
constexpr Bytes kXreadgroupMissingGroup = "ERR Missing GROUP option for XREADGROUP";
constexpr Bytes kXreadgroupMeaninglessId =
    "ERR The {0} ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer by "
    "specifying a proper ID, or use the > ID to get new messages. The {0} ID would just return an empty result set.";
constexpr Bytes kXreadgroupNoGroup = "NOGROUP No such key '{}' or consumer group '{}' in XREADGROUP with GROUP option";

constexpr Bytes kNoKeyOrGroup = "NOGROUP No such key '{}' or consumer group '{}'";
constexpr Bytes kNoGroup = "NOGROUP No such consumer group '{}' for key name '{}'";
constexpr Bytes kGroupExists = "BUSYGROUP Consumer Group name already exists";
constexpr Bytes kXgroupNoKey =
    "ERR The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to use the MKSTREAM "
    "option to create an empty stream automatically.";
constexpr Bytes kXgroupEntriesRead = "ERR value for ENTRIESREAD must be positive or -1";

constexpr Bytes kXclaimMinIdle = "ERR Invalid min-idle-time argument for XCLAIM";
constexpr Bytes kXclaimIdle = "ERR Invalid IDLE option argument for XCLAIM";
constexpr Bytes kXclaimTime = "ERR Invalid TIME option argument for XCLAIM";
constexpr Bytes kXclaimRetryCount = "ERR Invalid RETRYCOUNT option argument for XCLAIM";
constexpr Bytes kXclaimOption = "ERR Unrecognized XCLAIM option '{}'";
constexpr Bytes kXautoclaimMinIdle = "ERR Invalid min-idle-time argument for XAUTOCLAIM";
constexpr Bytes kXautoclaimCount = "ERR COUNT must be > 0";

}  // namespace septet::errors

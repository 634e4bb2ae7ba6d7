#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kUnknownClientType = "ERR Unknown client type '{}'";
constexpr Bytes kInvalidClientId = "ERR Invalid client ID";
constexpr Bytes kClientIdNotPositive = "ERR client-id should be greater than 0";
constexpr Bytes kMaxAgeNotInteger = "ERR maxage is not an integer or out of range";
constexpr Bytes kMaxAgeNotPositive = "ERR maxage should be greater than 0";
constexpr Bytes kNoSuchClient = "ERR No such client";
constexpr Bytes kNoUserToKill = "ERR No such user '{}'";

constexpr Bytes kPauseMode = "ERR CLIENT PAUSE mode must be WRITE or ALL";
constexpr Bytes kMonitorUsesKeys = "ERR Replica can't interact with the keyspace";

constexpr Bytes kSecondRedirect = "ERR A client can only redirect to a single other client";
constexpr Bytes kNoRedirectTarget = "ERR The client ID you want redirect to does not exist";
constexpr Bytes kPrefixWithoutBroadcast = "ERR PREFIX option requires BCAST mode to be enabled";
constexpr Bytes kBroadcastSwitched =
    "ERR You can't switch BCAST mode on/off before disabling tracking for this client, and then re-enabling it with a "
    "different mode.";
constexpr Bytes kOptWithBroadcast = "ERR OPTIN and OPTOUT are not compatible with BCAST";
constexpr Bytes kOptInAndOut = "ERR You can't use both OPTIN and OPTOUT";
constexpr Bytes kOptSwitched =
    "ERR You can't switch OPTIN/OPTOUT mode before disabling tracking for this client, and then re-enabling it with a "
    "different mode.";
constexpr Bytes kPrefixOverlapsExisting =
    "ERR Prefix '{}' overlaps with an existing prefix '{}'. Prefixes for a single client must not overlap.";
constexpr Bytes kPrefixesOverlap =
    "ERR Prefix '{}' overlaps with another provided prefix '{}'. Prefixes for a single client must not overlap.";
constexpr Bytes kCachingWithoutTracking =
    "ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled";
constexpr Bytes kCachingYesWithoutOptIn =
    "ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.";
constexpr Bytes kCachingNoWithoutOptOut =
    "ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.";

}  // namespace septet::errors

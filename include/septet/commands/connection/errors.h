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

constexpr Bytes kProtocolNotInteger = "ERR Protocol version is not an integer or out of range";
constexpr Bytes kUnsupportedProtocol = "NOPROTO unsupported protocol version";
constexpr Bytes kHelloOption = "ERR Syntax error in HELLO option '{}'";
constexpr Bytes kHelloWithoutAuth =
    "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> "
    "option can be used to authenticate the client and select the RESP protocol version at the same time";
constexpr Bytes kNoPasswordSet =
    "ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration "
    "is correct?";

constexpr Bytes kBadClientName = "ERR Client names cannot contain spaces, newlines or special characters.";
constexpr Bytes kBadClientInfo = "ERR {} cannot contain spaces, newlines or special characters.";
constexpr Bytes kUnrecognizedOption = "ERR Unrecognized option '{}'";
constexpr Bytes kUnblockReason = "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR";
constexpr Bytes kUnblocked = "UNBLOCKED client unblocked via CLIENT UNBLOCK";

constexpr Bytes kNestedMulti = "ERR MULTI calls can not be nested";
constexpr Bytes kExecWithoutMulti = "ERR EXEC without MULTI";
constexpr Bytes kDiscardWithoutMulti = "ERR DISCARD without MULTI";
constexpr Bytes kWatchInMulti = "ERR WATCH inside MULTI is not allowed";
constexpr Bytes kExecAborted = "EXECABORT Transaction discarded because of previous errors.";

constexpr Bytes kCannotWaitHere = "ERR {} isn't allowed for a DENY BLOCKING client";

}  // namespace septet::errors

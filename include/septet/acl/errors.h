#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kNoPermission = "NOPERM {}";
constexpr Bytes kPermissionChanged =
    "NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. This command is "
    "no longer allowed for the following reason: {}";
constexpr Bytes kCommandDenied = "User {} has no permissions to run the '{}' command";
constexpr Bytes kSomeKeyDenied = "No permissions to access a key";
constexpr Bytes kSomeChannelDenied = "No permissions to access a channel";
constexpr Bytes kNameDenied = "User {} has no permissions to access the '{}' {}";

// Why a user's rules are refused.
constexpr Bytes kBadUserName = "Usernames can't contain spaces or null characters";
constexpr Bytes kEmptyUserName = "Usernames can't be empty";
constexpr Bytes kBadRule = "Error in ACL SETUSER modifier '{}': {}";
constexpr Bytes kOpenSelector = "Unmatched parenthesis in acl selector starting at '{}'.";
constexpr Bytes kRuleSyntax = "Syntax error";
constexpr Bytes kUnknownRuleName = "Unknown command or category name in ACL";
constexpr Bytes kArgumentOfSubcommand = "Allowing first-arg of a subcommand is not supported";
constexpr Bytes kKeyPatternAfterAll =
    "Adding a pattern after the * pattern (or the 'allkeys' flag) is not valid and does not have any effect. Try "
    "'resetkeys' to start with an empty list of patterns";
constexpr Bytes kChannelPatternAfterAll =
    "Adding a pattern after the * pattern (or the 'allchannels' flag) is not valid and does not have any effect. Try "
    "'resetchannels' to start with an empty list of channels";
constexpr Bytes kNoSuchPassword = "The password you are trying to remove from the user does not exist";
constexpr Bytes kBadPasswordHash =
    "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters";

constexpr Bytes kWrongPassword = "WRONGPASS invalid username-password pair or user is disabled.";

constexpr Bytes kDeniedToScript = "ERR ACL failure in script: {}";

}  // namespace septet::errors

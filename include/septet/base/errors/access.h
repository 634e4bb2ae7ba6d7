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
constexpr Bytes kSortOptionDenied = "ERR {} option of SORT denied due to insufficient ACL permissions.";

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

}  // namespace septet::errors

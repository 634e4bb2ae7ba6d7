#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kScriptNotCompiled = "ERR Error compiling script (new function): {}";
constexpr Bytes kBadShebang = "ERR Invalid script shebang";
constexpr Bytes kBadShebangWords = "ERR Invalid engine in script shebang";
constexpr Bytes kShebangEngine = "ERR Unexpected engine in script shebang: {}";
constexpr Bytes kShebangOption = "ERR Unknown lua shebang option: {}";
constexpr Bytes kShebangFlag = "ERR Unexpected flag in script shebang: {}";
constexpr Bytes kScriptFailedAt = "{} script: {}, on {}:{}.";
constexpr Bytes kScriptFailed = "ERR Error running script {}, {}";
constexpr Bytes kScriptReplyTooDeep = "ERR reached lua stack limit";
constexpr Bytes kScriptReplyTooLarge = "ERR The script's reply is larger than lua-memory-limit";

constexpr Bytes kBusyWithScript =
    "BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.";
constexpr Bytes kBusyWithFunction =
    "BUSY Redis is busy running a script. You can only call FUNCTION KILL or SHUTDOWN NOSAVE.";
constexpr Bytes kNoSha1 = "ERR OpenSSL offers no SHA-1, which scripts need";
constexpr Bytes kNotBusy = "NOTBUSY No scripts in execution right now.";
constexpr Bytes kUnkillable =
    "UNKILLABLE Sorry the script already executed write commands against the dataset. You can either wait the script "
    "termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.";
constexpr Bytes kScriptKilled = "ERR Script killed by user with SCRIPT KILL...";

// From the `redis` table.
constexpr Bytes kNoCommandFromScript = "ERR Please specify at least one argument for this redis lib call";
constexpr Bytes kBadWordFromScript = "ERR Lua redis lib command arguments must be strings or integers";
constexpr Bytes kUnknownCommandToCheck = "ERR Invalid command passed to redis.acl_check_cmd()";
constexpr Bytes kLuaArgumentCount = "ERR wrong number of arguments";
constexpr Bytes kLuaArguments = "ERR wrong number or type of arguments";
constexpr Bytes kSetRespArity = "ERR redis.setresp() requires one argument.";
constexpr Bytes kSetRespVersion = "ERR RESP version must be 2 or 3.";
constexpr Bytes kSetReplArity = "ERR redis.set_repl() requires one argument.";
constexpr Bytes kSetReplFlags = "ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.";
constexpr Bytes kLuaLogArity = "ERR redis.log() requires two arguments or more.";
constexpr Bytes kLuaLogLevelType = "ERR First argument must be a number (log level).";
constexpr Bytes kLuaLogLevel = "ERR Invalid debug level.";

constexpr Bytes kNoLibraryMetadata = "ERR Missing library metadata";
constexpr Bytes kBadLibraryMetadata = "ERR Invalid library metadata";
constexpr Bytes kLibraryNamedTwice = "ERR Invalid metadata value, name argument was given multiple times";
constexpr Bytes kLibraryMetadataValue = "ERR Invalid metadata value given: {}";
constexpr Bytes kNoLibraryName = "ERR Library name was not given";
constexpr Bytes kBadLibraryName =
    "ERR Library names can only contain letters, numbers, or underscores(_) and must be at least one character long";
constexpr Bytes kNoSuchEngine = "ERR Engine '{}' not found";
constexpr Bytes kRestoredLibraryExists = "ERR Library {} already exists";
constexpr Bytes kFunctionExists = "ERR Function {} already exists";
constexpr Bytes kLibraryNotCompiled = "ERR Error compiling function: {}";
constexpr Bytes kLibraryFailed = "ERR Error registering functions: {}";
constexpr Bytes kLibraryTimeout = "ERR FUNCTION LOAD timeout";
constexpr Bytes kEmptyLibrary = "ERR No functions registered";

// From redis.register_function.
constexpr Bytes kRegisterOutsideLoad = "ERR redis.register_function can only be called on FUNCTION LOAD command";
constexpr Bytes kRegisterArity = "ERR wrong number of arguments to redis.register_function";
constexpr Bytes kRegisterNeedsTable =
    "ERR calling redis.register_function with a single argument is only applicable to Lua table (representing named "
    "arguments).";
constexpr Bytes kRegisterFirst = "ERR first argument to redis.register_function must be a string";
constexpr Bytes kRegisterSecond = "ERR second argument to redis.register_function must be a function";
constexpr Bytes kRegisterKey = "ERR named argument key given to redis.register_function is not a string";
constexpr Bytes kRegisterName = "ERR function_name argument given to redis.register_function must be a string";
constexpr Bytes kRegisterDescription = "ERR description argument given to redis.register_function must be a string";
constexpr Bytes kRegisterCallback = "ERR callback argument given to redis.register_function must be a function";
constexpr Bytes kRegisterFlags =
    "ERR flags argument to redis.register_function must be a table representing function flags";
constexpr Bytes kRegisterFlag = "ERR unknown flag given";
constexpr Bytes kRegisterUnknown = "ERR unknown argument given to redis.register_function";
constexpr Bytes kRegisterNoName = "ERR redis.register_function must get a function name argument";
constexpr Bytes kRegisterNoCallback = "ERR redis.register_function must get a callback argument";
constexpr Bytes kRegisteredTwice = "ERR Function already exists in the library";

}  // namespace septet::errors

#pragma once

#include "septet/base/bytes.h"

namespace septet::errors {

constexpr Bytes kNoSuchScript = "NOSCRIPT No matching script. Please use EVAL.";
constexpr Bytes kNegativeScriptKeys = "ERR Number of keys can't be negative";
constexpr Bytes kScriptFlushOption = "ERR SCRIPT FLUSH only support SYNC|ASYNC option";
constexpr Bytes kFunctionFlushOption = "ERR FUNCTION FLUSH only supports SYNC|ASYNC option";
constexpr Bytes kScriptDebugOption = "ERR Use SCRIPT DEBUG YES/SYNC/NO";
constexpr Bytes kNoScriptDebugger = "ERR This server has no Lua debugger";
constexpr Bytes kScriptNotDebugged =
    "ERR This server has no Lua debugger, so the script was not run. Send SCRIPT DEBUG NO to run scripts for real";
constexpr Bytes kScriptMayWrite = "ERR Can not execute a script with write flag using *_ro command.";

// Functions.
constexpr Bytes kNoSuchFunction = "ERR Function not found";
constexpr Bytes kNoSuchLibrary = "ERR Library not found";
constexpr Bytes kBadFunctionKeyCount = "ERR Bad number of keys provided";
constexpr Bytes kFunctionLoadOption = "ERR Unknown option given: {}";
constexpr Bytes kFunctionListOption = "ERR Unknown argument {}";
constexpr Bytes kNoLibraryPattern = "ERR library name argument was not given";
constexpr Bytes kRestorePolicy = "ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.";
constexpr Bytes kFunctionPayloadFooter = "ERR payload version or checksum are wrong";
constexpr Bytes kFunctionPayloadType = "ERR given type is not a function";
constexpr Bytes kFunctionPayloadData = "ERR can not read data type";
constexpr Bytes kLibraryExists = "ERR Library '{}' already exists";

}  // namespace septet::errors

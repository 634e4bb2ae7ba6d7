#pragma once

#include <string>
#include <vector>

#include "septet/resp/request.h"

namespace septet {

class CommandTable;
struct CommandEntry;

constexpr Bytes kRedacted = "(redacted)";

// A request's words as logs may show them: each secret is kRedacted, the others are views of `words`.
// The request need not be well formed, and may use a name from rename-command.
std::vector<Bytes> redact(const CommandTable& table, Words words);

// How the log names the command of a request. If there is no such command, the first word may be anything.
std::string name_for_log(const CommandEntry* command, Words words);

}  // namespace septet

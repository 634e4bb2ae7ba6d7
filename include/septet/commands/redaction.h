#pragma once

#include <vector>

#include "septet/resp/request.h"

namespace septet {

class CommandTable;

constexpr Bytes kRedacted = "(redacted)";

// A request's words as logs may show them: each secret is kRedacted, the others are views of `words`.
// The request need not be well formed, and may use a name from rename-command.
std::vector<Bytes> redact(const CommandTable& table, Words words);

}  // namespace septet

#pragma once

#include <vector>

#include "septet/resp/request.h"

namespace septet {

constexpr Bytes kRedacted = "(redacted)";

// A request's words as logs may show them: each secret is kRedacted, the others are views of `words`.
// The request need not be well formed.
std::vector<Bytes> redact(Words words);

}  // namespace septet

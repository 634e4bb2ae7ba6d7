#pragma once

#include <optional>
#include <string>
#include <vector>

#include "septet/base/bytes.h"

namespace septet {

// Splits a line as Redis does for inline requests and config files: at white space, with
// "double quotes" that take \n, \xff and other escapes, and 'single quotes' that take only \'.
// Gives nothing if a quote is left open, or is not followed by a space.
std::optional<std::vector<std::string>> split_words(Bytes line);

}  // namespace septet

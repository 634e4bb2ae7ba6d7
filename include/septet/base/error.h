#pragma once

#include <fmt/core.h>

#include <stdexcept>

#include "septet/base/bytes.h"

namespace septet {

// A refused command. Dispatch turns it into the reply. Its text starts with the error's code, and
// comes from the errors.h of its folder or of one below.
class CommandError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

[[noreturn]] void refuse(Bytes text);
[[noreturn]] void refuse_formatted(Bytes text, fmt::format_args details);

// Fills each {} in `text` with one of `details`.
template <typename... Details>
[[noreturn]] void refuse(Bytes text, const Details&... details) {
  refuse_formatted(text, fmt::make_format_args(details...));
}

}  // namespace septet

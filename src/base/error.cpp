#include "septet/base/error.h"

#include <algorithm>

namespace septet {

void refuse(Bytes text) { throw CommandError(std::string(text)); }

void refuse_formatted(Bytes text, fmt::format_args details) {
  std::string filled = fmt::vformat(text, details);
  std::replace(filled.begin(), filled.end(), '\0', ' ');  // what() would end there
  throw CommandError(filled);
}

}  // namespace septet

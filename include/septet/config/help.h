#pragma once

#include <string>

namespace septet {

// The part of --help that lists every setting as a flag, by group and with its default.
std::string describe_settings();

}  // namespace septet

#pragma once

#include "septet/base/bytes.h"
#include "support/process.h"

namespace septet::fuzz {

std::string to_request(const Strings& words);

// Takes one reply from the front of `raw`, and reports one that is not well-formed RESP2 or RESP3. Spells it as
// describe_data() expects, with every string escaped.
std::string take_reply(Bytes& raw);

// The bytes that an escaped string stands for. Text without a % stands for itself.
std::string unescape(Bytes text);

}  // namespace septet::fuzz

#include "septet/commands/server_stats.h"

namespace septet {

void ServerStats::count_error(Bytes text) {
  // Scripts choose their own codes, so both their length and their number are bounded.
  constexpr size_t kLongestCode = 32;
  constexpr size_t kMostCodes = 128;
  ++error_replies;
  const size_t space = text.substr(0, kLongestCode).find(' ');
  const Bytes code = space == Bytes::npos ? "ERR" : text.substr(0, space);
  if (const auto found = errors_by_code.find(code); found != errors_by_code.end()) {
    ++found->second;
  } else if (errors_by_code.size() < kMostCodes) {
    errors_by_code.emplace(code, 1);
  }
}

void ServerStats::sample_rates(Millis now) {
  command_rate.sample(now, commands);
  input_rate.sample(now, input_bytes);
  output_rate.sample(now, output_bytes);
}

}  // namespace septet

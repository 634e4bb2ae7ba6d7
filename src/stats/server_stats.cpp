#include "septet/stats/server_stats.h"

namespace septet {

void ServerStats::count_error(Bytes text) {
  // Scripts choose their own codes, so both their length and their number are bounded.
  constexpr size_t kLongestCode = 32;
  constexpr size_t kMostCodes = 128;
  ++error_replies;
  // The reply has a space for each line break, so this is the code that the client sees.
  const size_t end = text.substr(0, kLongestCode).find_first_of(" \r\n");
  const Bytes code = end == Bytes::npos ? "ERR" : text.substr(0, end);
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

#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "septet/base/bytes.h"

namespace septet {

// Counters that INFO shows and CONFIG RESETSTAT clears.
struct ServerStats {
  // Counts an error reply under its code.
  void count_error(Bytes text);

  uint64_t commands = 0;
  uint64_t connections = 0;
  uint64_t rejected_connections = 0;
  uint64_t input_bytes = 0;
  uint64_t output_bytes = 0;
  uint64_t reads = 0;
  uint64_t writes = 0;
  uint64_t query_buffer_disconnections = 0;
  uint64_t error_replies = 0;
  std::map<std::string, uint64_t, std::less<>> errors_by_code;
};

}  // namespace septet

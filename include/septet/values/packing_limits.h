#pragma once

#include <cstdint>

namespace septet {

// How large a collection may grow before it leaves its packed form: Redis's *-max-listpack-* settings.
struct PackingLimits {
  int64_t hash_entries = 512;
  int64_t hash_value = 64;
  int64_t set_integers = 512;
  int64_t set_entries = 128;
  int64_t set_value = 64;
  int64_t sorted_set_entries = 128;
  int64_t sorted_set_value = 64;
  int64_t sparse_hyperloglog_bytes = 3000;
  int64_t list_size = -2;        // elements in a chunk, or -1 to -5 for 4 KiB to 64 KiB
  int64_t stream_entries = 100;  // in a chunk; 0 for no limit
  int64_t stream_bytes = 4096;   // in a chunk; 0 for no limit
};

}  // namespace septet

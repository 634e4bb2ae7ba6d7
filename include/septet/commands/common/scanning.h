#pragma once

#include <optional>

#include "septet/base/glob.h"
#include "septet/dispatch/call.h"

namespace septet {

enum class ScanOf { kKeys, kHash, kSet, kSortedSet };

// What follows the cursor in SCAN, HSCAN, SSCAN and ZSCAN.
struct ScanOptions {
  bool matches(Bytes name) const { return !pattern || glob_match(*pattern, name); }

  std::optional<Bytes> pattern;
  std::optional<Bytes> type;
  size_t count = 10;
  bool names_only = false;  // NOVALUES or NOSCORES
};

uint64_t next_cursor(Arguments& args);
// Takes all the remaining arguments.
ScanOptions next_scan_options(Arguments& args, ScanOf what);

// Calls `cursor = step(cursor, seen)` until the scan ends or has seen about `count` elements, which
// `step` adds to `seen`. Returns the cursor to go on from.
template <typename Step>
uint64_t scan_steps(uint64_t cursor, size_t count, Step step) {
  // Bounded, so that an empty stretch of the table cannot make one call long.
  size_t steps_left = count > SIZE_MAX / 10 ? SIZE_MAX : count * 10;
  size_t seen = 0;
  do {
    cursor = step(cursor, seen);
  } while (cursor != 0 && seen < count && --steps_left > 0);
  return cursor;
}

// Starts the reply to a scan: an array of `item_count` items must follow.
void reply_scan_head(Reply& reply, uint64_t cursor, size_t item_count);

}  // namespace septet

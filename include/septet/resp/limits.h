#pragma once

#include <cstdint>

#include "septet/base/bytes.h"

namespace septet {

// For a primary, whose own settings have limited its strings. Adding two such lengths does not overflow.
constexpr int64_t kNoBulkLimit = INT64_MAX / 2;

// The longest inline request, or line of a request's header.
constexpr size_t kMaxLineLength = 64 * kKiB;
constexpr int64_t kMaxWordCount = INT32_MAX;

// Before AUTH a request may be little more than AUTH.
constexpr int64_t kMaxWordCountBeforeAuth = 10;
constexpr int64_t kMaxBulkLengthBeforeAuth = 16 * kKiB;

struct RequestLimits {
  int64_t max_bulk_length = 512 * kMiB;
  bool is_unauthenticated = false;
};

}  // namespace septet

#pragma once

#include <cstdint>
#include <string>

#include "septet/base/bytes.h"

namespace septet {

// The point in a replication stream that an RDB shows. Three auxiliary fields hold it.
struct StreamPosition {
  static constexpr Bytes kIdField = "repl-id";
  static constexpr Bytes kOffsetField = "repl-offset";
  static constexpr Bytes kDatabaseField = "repl-stream-db";
  static constexpr size_t kIdLength = 40;
  static constexpr uint64_t kHighestOffset = INT64_MAX / 2;  // that is taken from outside

  static bool is_id(Bytes text) {
    return text.size() == kIdLength && text.find_first_not_of("0123456789abcdef") == Bytes::npos;
  }

  std::string id;
  uint64_t offset = 0;
  size_t database = 0;  // that the stream has selected there
};

}  // namespace septet

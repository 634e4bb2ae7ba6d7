#pragma once

#include <string>

#include "septet/base/bytes.h"

namespace septet {

enum class SyncPolicy : uint8_t { kEverySecond, kAlways, kNo };

struct AofSettings {
  bool is_enabled = false;
  std::string file_name = "appendonly.aof";
  std::string folder_name = "appendonlydir";
  SyncPolicy sync = SyncPolicy::kEverySecond;
  bool cuts_torn_tail = true;
  bool has_timestamps = false;
  int64_t rewrite_percent = 100;  // 0 for no automatic rewrite
  int64_t rewrite_floor_bytes = 64 * kMiB;
  bool syncs_rewrite_as_it_goes = true;
};

}  // namespace septet

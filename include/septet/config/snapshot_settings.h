#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "septet/base/bytes.h"

namespace septet {

// Save once this many seconds have passed since the last save, if there were this many changes.
struct SaveRule {
  int64_t seconds;
  int64_t changes;
};

// SHUTDOWN's options. With neither of the first two, it saves if there is a rule.
struct ShutdownOptions {
  // False for a word that is none of them.
  bool take(Bytes word);

  bool save = false;
  bool no_save = false;
  bool now = false;
  bool force = false;  // also if the save fails
};

struct SnapshotSettings {
  std::vector<SaveRule> rules = {{3600, 1}, {300, 100}, {60, 10000}};
  std::string file_name = "dump.rdb";
  bool compresses = true;
  bool has_checksum = true;
  bool failure_stops_writes = true;
  bool syncs_as_it_goes = true;
  // What writes may make a snapshot hold, before writers wait: the larger of these.
  int64_t buffer_percent = 25;
  int64_t buffer_floor_bytes = 64 * kMiB;
  ShutdownOptions on_sigint;
  ShutdownOptions on_sigterm;
};

// These throw SettingError.
std::vector<SaveRule> parse_save_rules(Bytes text);
ShutdownOptions parse_shutdown_options(Bytes text);

std::string format_save_rules(const std::vector<SaveRule>& rules);
std::string format_shutdown_options(const ShutdownOptions& options);

}  // namespace septet

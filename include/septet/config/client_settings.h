#pragma once

#include <array>
#include <optional>
#include <string>

#include "septet/base/bytes.h"

// Settings about clients whose values have a syntax of their own. The parsers throw SettingError.
namespace septet {

// notify-keyspace-events
struct Notifications {
  uint32_t classes = 0;  // of EventClass
  bool by_key = false;
  bool by_event = false;
};

Notifications parse_notifications(Bytes text);
std::string format_notifications(const Notifications& notifications);

enum class ClientClass : uint8_t { kNormal, kReplica, kPubSub };

// By any of its names, in any letter case.
std::optional<ClientClass> find_client_class(Bytes name);

// A client is dropped at `hard_bytes` of unsent output, or after `soft_seconds` at `soft_bytes`. 0 is no limit.
struct OutputLimit {
  int64_t hard_bytes = 0;
  int64_t soft_bytes = 0;
  int64_t soft_seconds = 0;
};

// client-output-buffer-limit, by ClientClass.
using OutputLimits = std::array<OutputLimit, 3>;

// Changes only the classes that `text` names.
void parse_output_limits(OutputLimits& limits, Bytes text);
std::string format_output_limits(const OutputLimits& limits);

// maxmemory-clients
struct MemoryShare {
  int64_t bytes_of(int64_t whole) const { return is_percent ? whole / 100 * amount : amount; }

  int64_t amount = 0;
  bool is_percent = false;
};

MemoryShare parse_memory_share(Bytes text);
std::string format_memory_share(const MemoryShare& share);

}  // namespace septet

#pragma once

#include <algorithm>
#include <cstdint>

#include "septet/dispatch/services.h"
#include "septet/memory/footprint.h"

namespace septet {

// 0 of nothing.
inline double percent_of(size_t part, size_t whole) {
  return whole == 0 ? 0 : 100 * static_cast<double>(part) / static_cast<double>(whole);
}

// How far what is held exceeds what is needed.
struct MemoryExcess {
  double ratio() const { return percent_of(held, needed) / 100; }
  int64_t bytes() const { return static_cast<int64_t>(held - needed); }

  size_t held;
  size_t needed;
};

// Where the memory is, in bytes, for INFO and MEMORY.
struct MemoryReport {
  size_t since_startup() const { return used - std::min(used, startup); }
  size_t overhead() const { return std::min(used, startup + clients + tables); }
  size_t dataset() const { return used - overhead(); }
  double dataset_percent() const { return percent_of(dataset(), since_startup()); }
  double peak_percent() const { return percent_of(used, peak); }

  MemoryExcess allocator_fragmentation() const { return {allocator.active, allocator.allocated}; }
  MemoryExcess allocator_retention() const { return {allocator.resident, allocator.active}; }
  MemoryExcess outside_allocator() const { return {resident, allocator.resident}; }
  MemoryExcess fragmentation() const { return {resident, used}; }

  size_t used = 0;
  size_t peak = 0;
  size_t startup = 0;
  size_t resident = 0;
  size_t clients = 0;
  size_t tables = 0;  // of keys and of deadlines, without the objects
  size_t key_count = 0;
  memory::Footprint allocator;
};

// Takes time in proportion to the clients and the databases.
MemoryReport report_memory(Services& services);

// What MEMORY DOCTOR says.
std::string diagnose_memory(const MemoryReport& report);

struct ClientBuffers {
  size_t total = 0;
  size_t largest_input = 0;
  size_t largest_output = 0;
};

ClientBuffers measure_client_buffers(const Clients& clients);

}  // namespace septet

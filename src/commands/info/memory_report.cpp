#include "septet/commands/info/memory_report.h"

#include "septet/keyspace/keyspace.h"
#include "septet/memory/allocator.h"
#include "septet/session/clients.h"
#include "septet/stats/info_text.h"
#include "septet/stats/vitals.h"

namespace septet {

MemoryReport report_memory(Services& services) {
  MemoryReport report;
  report.used = services.vitals.sample_memory();
  report.peak = services.vitals.peak_memory();
  report.startup = services.vitals.startup_memory();
  report.resident = memory::resident_bytes();
  report.clients = measure_client_buffers(services.clients).total;
  report.allocator = memory::footprint();
  for (size_t index = 0; index < services.keyspace.database_count(); ++index) {
    const DatabaseStats db = services.keyspace.database(index).stats();
    report.tables += db.table.bytes + db.deadline_index_bytes;
    report.key_count += db.keys;
  }
  return report;
}

std::string diagnose_memory(const MemoryReport& report) {
  // Waste matters once it is large both in bytes and against what is in use.
  const auto matters = [&](int64_t bytes, size_t percent) {
    return bytes > static_cast<int64_t>(std::max(10 * kMiB, report.used * percent / 100));
  };
  std::string findings;
  const auto note = [&](int64_t bytes, size_t percent, Bytes finding) {
    if (matters(bytes, percent)) findings += fmt::format(" * {} {}\n", human_bytes(bytes), finding);
  };
  note(static_cast<int64_t>(report.peak - report.used), 50,
       "more was in use at the peak. Leave room for that, or set maxmemory.");
  note(report.allocator_fragmentation().bytes(), 10,
       "is free in partly used slabs and pages. With activedefrag on, compaction returns that of the slabs.");
  note(report.allocator_retention().bytes(), 10, "is free, but not yet given back. MEMORY PURGE gives it back now.");
  note(report.outside_allocator().bytes(), 10, "is resident outside the allocator.");
  note(static_cast<int64_t>(report.clients), 10, "is held by clients and their buffers. CLIENT LIST shows which.");
  return fmt::format("{} is in use and {} is resident.\n{}", human_bytes(report.used), human_bytes(report.resident),
                     findings.empty() ? "No memory problem was found.\n" : findings);
}

ClientBuffers measure_client_buffers(const Clients& clients) {
  ClientBuffers buffers;
  clients.for_each([&](const Client& client) {
    const size_t input = client.link.input_capacity();
    const size_t output = client.output.allocated_bytes();
    buffers.total += sizeof(Client) + input + output + (client.transaction ? client.transaction->bytes : 0);
    buffers.largest_input = std::max(buffers.largest_input, input);
    buffers.largest_output = std::max(buffers.largest_output, client.output.size());
  });
  return buffers;
}

}  // namespace septet

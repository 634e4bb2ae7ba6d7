#include "septet/commands/memory_report.h"

#include "septet/commands/vitals.h"
#include "septet/keyspace/keyspace.h"
#include "septet/memory/allocator.h"
#include "septet/session/clients.h"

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
    const KeyTables& tables = services.keyspace.database(index).tables();
    report.tables += tables.keys.stats().bytes + tables.deadlines.bytes();
    report.key_count += tables.keys.size();
  }
  return report;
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

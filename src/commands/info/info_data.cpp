// The sections of INFO on memory and the keys in it.

#include "septet/commands/info/info_sections.h"
#include "septet/commands/info/memory_report.h"
#include "septet/config/config.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/evictor.h"
#include "septet/keyspace/keyspace.h"
#include "septet/memory/allocator.h"
#include "septet/replication/replication.h"
#include "septet/scripting/scripting.h"

namespace septet {
namespace {

void write_script_memory(InfoText& info, const Scripting& scripts) {
  const ScriptCache& cache = scripts.cache;
  const FunctionStore& functions = scripts.functions;
  info.field("used_memory_lua", cache.vm_bytes());
  info.field("used_memory_vm_eval", cache.vm_bytes());
  info.field("used_memory_lua_human", human_bytes(cache.vm_bytes()));
  info.field("used_memory_scripts_eval", cache.bytes());
  info.field("number_of_cached_scripts", cache.size());
  info.field("number_of_functions", functions.function_count());
  info.field("number_of_libraries", functions.libraries().size());
  info.field("used_memory_vm_functions", functions.vm_bytes());
  info.bytes("used_memory_vm_total", cache.vm_bytes() + functions.vm_bytes());
  info.field("used_memory_functions", functions.bytes());
  info.bytes("used_memory_scripts", cache.bytes() + functions.bytes());
}

}  // namespace

void info_sections::memory(InfoText& info, Services& services) {
  const MemoryReport report = report_memory(services);
  const auto write_excess = [&](Bytes prefix, const MemoryExcess& excess) {
    info.real(fmt::format("{}_ratio", prefix), excess.ratio());
    info.field(fmt::format("{}_bytes", prefix), excess.bytes());
  };
  info.bytes("used_memory", report.used);
  info.bytes("used_memory_rss", report.resident);
  info.bytes("used_memory_peak", report.peak);
  info.percent("used_memory_peak_perc", report.peak_percent());
  info.field("used_memory_overhead", report.overhead());
  info.field("used_memory_startup", report.startup);
  info.field("used_memory_dataset", report.dataset());
  info.percent("used_memory_dataset_perc", report.dataset_percent());
  info.field("allocator_allocated", report.allocator.allocated);
  info.field("allocator_active", report.allocator.active);
  info.field("allocator_resident", report.allocator.resident);
  info.bytes("total_system_memory", memory::system_bytes());
  write_script_memory(info, services.scripting);
  info.bytes("maxmemory", services.keyspace.options().max_memory);
  info.field("maxmemory_policy", find_setting("maxmemory-policy")->codec.format(services.config.settings()));
  write_excess("allocator_frag", report.allocator_fragmentation());
  write_excess("allocator_rss", report.allocator_retention());
  write_excess("rss_overhead", report.outside_allocator());
  write_excess("mem_fragmentation", report.fragmentation());
  info.field("mem_not_counted_for_evict", services.evictor.exempt_bytes());
  info.field("mem_total_replication_buffers", services.replication.buffer_bytes());
  info.field("mem_clients_normal", report.clients);
  info.field("mem_aof_buffer", services.persistence.aof.writer().buffer_bytes());
  info.field("mem_allocator", memory::heap_name());
  info.field("lazyfree_pending_objects", services.keyspace.reclaimer().pending());
  info.field("lazyfreed_objects", services.keyspace.reclaimer().finished());

  // Septet's own.
  const memory::Usage usage = memory::usage();
  info.field("mem_snapshot_buffers", services.persistence.snapshots.held_bytes());
  info.field("slab_bytes", usage.slab_bytes);
  info.field("slab_live_bytes", usage.small_bytes);
  info.field("slab_movable_bytes", usage.movable_bytes);
  info.field("slab_empty_bytes", usage.empty_slab_bytes);
}

void info_sections::keyspace(InfoText& info, Services& services) {
  for (size_t index = 0; index < services.keyspace.database_count(); ++index) {
    const DatabaseStats db = services.keyspace.database(index).stats();
    if (db.keys == 0) continue;
    const Millis mean_ttl = std::max<Millis>(db.mean_deadline - services.clock.now(), 0);
    info.field(fmt::format("db{}", index), fmt::format("keys={},expires={},avg_ttl={},subexpiry={}", db.keys,
                                                       db.keys_with_deadlines, mean_ttl, db.hashes_with_deadlines));
  }
}

void info_sections::table(InfoText& info, Services& services) {
  table::TableStats total;
  size_t deadlines = 0;
  size_t deadline_bytes = 0;
  for (size_t index = 0; index < services.keyspace.database_count(); ++index) {
    const DatabaseStats db = services.keyspace.database(index).stats();
    const table::TableStats one = db.table;
    total.elements += one.elements;
    total.segments += one.segments;
    total.blocks += one.blocks;
    total.ever_full_blocks += one.ever_full_blocks;
    total.bytes += one.bytes;
    deadlines += db.keys_with_deadlines;
    deadline_bytes += db.deadline_index_bytes;
  }
  info.field("table_keys", total.elements);
  info.field("table_segments", total.segments);
  info.field("table_blocks", total.blocks);
  info.percent("table_fill_perc", percent_of(total.elements, total.blocks * table::Block::kSlots));
  info.field("table_marked_blocks", total.ever_full_blocks);
  info.field("table_bytes", total.bytes);
  info.field("deadline_index_keys", deadlines);
  info.field("deadline_index_bytes", deadline_bytes);
}

}  // namespace septet

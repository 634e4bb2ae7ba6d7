#include "septet/engine/families.h"

#include "septet/dispatch/renaming.h"

// clang-format off
#define SEPTET_COMMAND_FAMILIES(FAMILY) \
  FAMILY(string_commands)               \
  FAMILY(string_edit_commands)          \
  FAMILY(lcs_commands)                  \
  FAMILY(set_commands)                  \
  FAMILY(set_algebra_commands)          \
  FAMILY(zset_commands)                 \
  FAMILY(zset_range_commands)           \
  FAMILY(zset_algebra_commands)         \
  FAMILY(zset_pop_commands)             \
  FAMILY(geo_commands)                  \
  FAMILY(geo_search_commands)           \
  FAMILY(hyperloglog_commands)          \
  FAMILY(bitmap_commands)               \
  FAMILY(list_commands)                 \
  FAMILY(list_pop_commands)             \
  FAMILY(hash_commands)                 \
  FAMILY(hash_read_commands)            \
  FAMILY(hash_expire_commands)          \
  FAMILY(exhash_commands)               \
  FAMILY(exhash_metadata_commands)      \
  FAMILY(stream_commands)               \
  FAMILY(stream_read_commands)          \
  FAMILY(stream_group_commands)         \
  FAMILY(stream_pending_commands)       \
  FAMILY(stream_info_commands)          \
  FAMILY(key_commands)                  \
  FAMILY(expire_commands)               \
  FAMILY(key_scan_commands)             \
  FAMILY(sort_commands)                 \
  FAMILY(dump_commands)                 \
  FAMILY(migrate_commands)              \
  FAMILY(saving_commands)               \
  FAMILY(aof_commands)                  \
  FAMILY(wait_commands)                 \
  FAMILY(database_commands)             \
  FAMILY(transaction_commands)          \
  FAMILY(connection_commands)           \
  FAMILY(client_commands)               \
  FAMILY(pubsub_commands)               \
  FAMILY(monitor_commands)              \
  FAMILY(acl_commands)                  \
  FAMILY(config_commands)               \
  FAMILY(info_commands)                 \
  FAMILY(slowlog_commands)              \
  FAMILY(latency_commands)              \
  FAMILY(memory_commands)               \
  FAMILY(introspection_commands)        \
  FAMILY(identity_commands)             \
  FAMILY(cluster_commands)              \
  FAMILY(server_commands)               \
  FAMILY(eval_commands)                 \
  FAMILY(function_commands)             \
  FAMILY(replication_commands)
// clang-format on

namespace septet {

#define DECLARE(family) CommandFamily family();
SEPTET_COMMAND_FAMILIES(DECLARE)
#undef DECLARE

CommandTable make_command_table(const Settings& settings) {
  CommandTable table;
#define ADD(family) table.add(family());
  SEPTET_COMMAND_FAMILIES(ADD)
#undef ADD
  rename_commands(table, settings);
  return table;
}

}  // namespace septet

#pragma once

#include "septet/persistence/rdb/rdb_format.h"
#include "septet/persistence/rdb/rdb_writer.h"
#include "septet/values/field_record.h"
#include "septet/values/list_entry.h"
#include "septet/values/object.h"

// Values in RDB. Lists and small collections take Redis's packed forms, since those are compressed as a whole. Small
// sets of text cannot: their packed form needs RDB 11, which Redis 7.0 does not load.
namespace septet {

rdb::ValueType rdb_type_of(const ValkeyObject& object);
// All at once. RdbLargeValueWriter does it in steps, from the parts that follow.
void write_rdb_value(RdbWriter& out, const ValkeyObject& object);

// A list is a count of nodes, and then those.
void write_list_node(RdbWriter& out, ListRun run);
// A sorted set is a count of members, and then those.
void write_scored_member(RdbWriter& out, Bytes member, double score);

// Writes a hash of either type field by field.
class RdbFieldWriter {
 public:
  // Writes all that precedes the fields.
  RdbFieldWriter(RdbWriter& out, const ValkeyObject& hash);

  void write(RdbWriter& out, const Field& field) const;
  void finish(RdbWriter& out) const;

 private:
  bool has_versions_;
  Millis earliest_;
};

}  // namespace septet

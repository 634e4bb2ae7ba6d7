#pragma once

#include "septet/persistence/rdb_writer.h"
#include "septet/values/object.h"

namespace septet {

class RdbStreamWriter;

rdb::ValueType rdb_type_of(const ValkeyObject& object);

// Writes one value in steps, each of a few elements or a piece of a string. The value may not change
// between them. Collections take RDB's plain forms, which every loader packs in its own way.
class RdbValueWriter {
 public:
  explicit RdbValueWriter(const ValkeyObject& object);
  ~RdbValueWriter();

  // True once the value is complete.
  bool step(RdbWriter& out);

  // All at once, which also lets a long string be compressed.
  static void write_whole(RdbWriter& out, const ValkeyObject& object);

 private:
  size_t elements_per_step() const;
  bool step_string(RdbWriter& out);
  bool step_list(RdbWriter& out);
  bool step_set(RdbWriter& out);
  bool step_sorted_set(RdbWriter& out);
  bool step_hash(RdbWriter& out);
  bool step_exhash(RdbWriter& out);

  const ValkeyObject& object_;
  uint64_t cursor_ = 0;  // 0 before the first step and after the last
  std::unique_ptr<RdbStreamWriter> stream_;
};

}  // namespace septet

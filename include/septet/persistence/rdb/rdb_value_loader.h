#pragma once

#include <optional>

#include "septet/base/budget.h"
#include "septet/persistence/rdb/packed_entries.h"
#include "septet/persistence/rdb/rdb_reader.h"
#include "septet/values/field_record.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

class RdbStreamLoader;

// Builds objects from RDB values, one at a time and in steps. Every element goes through its type's own
// functions, so no input can make an object that commands could not. Faults throw rdb::FormatError.
class RdbValueLoader {
 public:
  RdbValueLoader(RdbReader& in, const PackingLimits& limits);
  ~RdbValueLoader();

  // `version` is that of the file or payload. `key` lasts until the value is complete.
  void begin(int version, uint8_t type, Bytes key, Millis deadline);
  // True once the value is complete.
  bool run(Budget& budget);
  // Null for an empty collection.
  OwnedObject finish();

 private:
  using Format = PackedEntries::Format;

  void begin_string();
  void begin_collection(Type type, uint64_t parts);
  void begin_module();
  // A part is an element, a packed run of them, or a piece of a long string.
  void read_part();
  void read_string_piece();
  void read_list_node();
  void read_expiring_field();
  void read_exhash_field();
  void read_packed(Format format);
  double read_text_score();
  uint64_t read_module_number();
  void expect_module_item(rdb::ModuleItem item);

  void add_element(Bytes text);
  void add_scored(Bytes member, double score);
  void add_field(Bytes name, Bytes value, FieldMarks marks = {});

  RdbReader& in_;
  const PackingLimits& limits_;
  int version_ = 0;
  uint8_t type_ = 0;
  Millis deadline_ = kNoDeadline;
  std::optional<ObjectBuilder> builder_;
  uint64_t parts_left_ = 0;
  uint64_t elements_ = 0;
  uint64_t earliest_field_deadline_ = 0;
  Buffer name_;
  std::unique_ptr<RdbStreamLoader> stream_;
};

// As messages name a module's type.
std::string module_type_name(uint64_t id);

}  // namespace septet

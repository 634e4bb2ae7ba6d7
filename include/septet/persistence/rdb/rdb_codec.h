#pragma once

#include <functional>
#include <memory>
#include <span>

#include "septet/base/budget.h"
#include "septet/base/function_ref.h"
#include "septet/persistence/rdb/rdb_format.h"
#include "septet/persistence/rdb/rdb_long_string.h"
#include "septet/persistence/rdb/rdb_reader.h"
#include "septet/persistence/rdb/rdb_writer.h"
#include "septet/values/frozen_value.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

// A large value that has been frozen, and how to write it in steps. It has one of the last two.
struct RdbFrozenValue {
  std::unique_ptr<FrozenValue> frozen;
  // Writes the next few elements. True after the last.
  std::function<bool(RdbWriter&)> write_elements;
  std::unique_ptr<RdbLongString> string;
};

// Builds the values of one type, one at a time and in steps. Every element goes through the type's own functions, so
// no input can make an object that commands could not. Faults throw rdb::FormatError.
class RdbTypeLoader {
 public:
  RdbTypeLoader(RdbReader& in, const PackingLimits& limits) : in_(in), limits_(limits) {}
  RdbTypeLoader(const RdbTypeLoader&) = delete;
  RdbTypeLoader& operator=(const RdbTypeLoader&) = delete;
  virtual ~RdbTypeLoader() = default;

  // `version` is that of the file or payload, and `type` the byte before the value. A module's id has been read.
  void begin(ObjectBuilder& builder, int version, uint8_t type);
  // True once the value is complete. Unless it is overridden, it reads the parts that read_head() has announced.
  virtual bool run(Budget& budget);
  virtual void finish() {}

 protected:
  // Reads what precedes the parts, and sets `parts_left_`.
  virtual void read_head() = 0;
  // A part is an element, a packed run of them, or a piece of a long string.
  virtual void read_part() {}
  // For read_head(): starts an empty collection.
  void begin_collection(Type type, uint64_t parts);

  RdbReader& in_;
  const PackingLimits& limits_;
  ObjectBuilder* builder_ = nullptr;
  int version_ = 0;
  uint8_t type_ = 0;
  uint64_t parts_left_ = 0;
  uint64_t elements_ = 0;  // added so far, which the budget pays for
};

// How the values of one type are written to an RDB or a DUMP payload, and read from one.
struct RdbCodec {
  // The form that a value is written in.
  rdb::ValueType (*form_of)(const ValkeyObject& object);
  // Writes a value at once.
  void (*write)(RdbWriter& out, const ValkeyObject& object, rdb::ValueType form);
  // Freezes a large value, and writes its first few bytes to `head`. `tally` outlives the result.
  RdbFrozenValue (*freeze)(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head);

  // The forms that it reads. For rdb::kModule it also names the module's type.
  std::span<const rdb::ValueType> loaded_forms;
  uint64_t module_id = 0;
  std::unique_ptr<RdbTypeLoader> (*make_loader)(RdbReader& in, const PackingLimits& limits);
};

template <typename Loader>
std::unique_ptr<RdbTypeLoader> make_rdb_loader(RdbReader& in, const PackingLimits& limits) {
  return std::make_unique<Loader>(in, limits);
}

// Redis's packed forms are compressed as a whole, so lists and small collections take them. These two decide when.

// Only raised limits let a packed collection grow too large for one.
bool fits_packed_form(const ValkeyObject& object);

// Whether the header of a listpack would cost a packed collection more than it saves. `for_each_text` visits its texts.
bool is_shorter_when_plain(const ValkeyObject& object, FunctionRef<void(FunctionRef<void(Bytes)>)> for_each_text);

// Each is in the file of its type, such as rdb_list.cpp.
extern const RdbCodec kStringCodec;
extern const RdbCodec kListCodec;
extern const RdbCodec kSetCodec;
extern const RdbCodec kSortedSetCodec;
extern const RdbCodec kHashCodec;
extern const RdbCodec kExHashCodec;
extern const RdbCodec kStreamCodec;

}  // namespace septet

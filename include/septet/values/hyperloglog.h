#pragma once

#include <optional>

#include "septet/values/hyperloglog_format.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

// Reads a string as a HyperLogLog. Clients can write any bytes there, so nothing in it is trusted.
class HyperLogLogView {
 public:
  // Refuses a string with another header, or a dense one of the wrong size.
  explicit HyperLogLogView(const ValkeyObject& object);

  const hll::Header& header() const { return header_; }
  bool is_dense() const { return header_.form == hll::Form::kDense; }
  Bytes encoded_registers() const { return registers_; }
  std::optional<int64_t> cached_count() const;

 private:
  hll::Header header_;
  Bytes registers_;
};

// The union of any number of HyperLogLogs.
class HyperLogLogUnion {
 public:
  // Refuses corrupt registers.
  void add(const HyperLogLogView& part);
  // Estimates the number of distinct elements.
  int64_t count() const;

  const hll::Registers& registers() const { return registers_; }
  bool has_dense_part() const { return has_dense_part_; }

 private:
  hll::Registers registers_{};
  bool has_dense_part_ = false;
};

// Changes a HyperLogLog. It turns dense when it outgrows the limit, and stays so.
class HyperLogLog {
 public:
  using View = HyperLogLogView;
  static constexpr Type kType = Type::kString;

  HyperLogLog(ObjectEditor& editor, const PackingLimits& limits) : editor_(editor), limits_(limits) {}

  View view() const { return View(editor_.object()); }

  // Makes an empty one for a missing key.
  void create();
  // Whether a register rose. Never refuses a value once it has changed it.
  bool add(Bytes element);
  // `all` includes this one, if it exists.
  void assign(const HyperLogLogUnion& all);
  void cache_count(int64_t count);

 private:
  bool raise_sparse(size_t index, uint8_t value);
  void write(hll::Header header, hll::Form form, Bytes registers);
  bool is_too_large_for_sparse(size_t encoded_size) const;

  ObjectEditor& editor_;
  const PackingLimits& limits_;
  bool is_checked_ = false;  // its sparse runs are known to add up
};

}  // namespace septet

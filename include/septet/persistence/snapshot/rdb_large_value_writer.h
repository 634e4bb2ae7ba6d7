#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "septet/persistence/rdb/rdb_codec.h"

namespace septet {

// Writes one large value in steps, as it was at construction. The value is frozen meanwhile, so it may change freely.
class RdbLargeValueWriter {
 public:
  // Any other value is written at once, which takes about a slice at most.
  static bool is_large(const ValkeyObject& object) { return !object.is_embedded() && is_worth_freezing(object); }

  // Writes the value's first few bytes to `head`, and step() the rest. `tally` outlives it.
  RdbLargeValueWriter(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head);

  // Adds at most about 128 KiB. True once the value is complete.
  bool step(RdbWriter& out, Budget& budget);
  // Beyond what is in the tally.
  size_t held_bytes() const { return rest_.capacity() + (string_ ? string_->held_bytes() : 0); }
  // Ends the writing, complete or not. Returns what is left to free.
  std::unique_ptr<Disposable> finish();

 private:
  static bool is_worth_freezing(const ValkeyObject& object);

  void write_some(RdbWriter& out);
  void go_on_after_long_string(RdbWriter& out);
  void begin_long_string();

  std::unique_ptr<FrozenValue> frozen_;
  // Writes the next few elements. True after the last.
  std::function<bool(RdbWriter&)> write_elements_;
  bool has_elements_left_ = true;

  // The long strings among those elements are written in steps of their own. What follows the first waits in `rest_`.
  std::vector<RdbWriter::LongString> long_strings_;
  size_t strings_done_ = 0;
  Buffer rest_;
  std::unique_ptr<RdbLongString> string_;
};

}  // namespace septet

#include "septet/persistence/snapshot/rdb_large_value_writer.h"

#include "septet/types/value_types.h"

namespace septet {

bool RdbLargeValueWriter::is_worth_freezing(const ValkeyObject& object) {
  constexpr size_t kLargestAtOnce = 128 * kKiB;
  if (object.is_structure()) return object.total_bytes() > kLargestAtOnce;
  // Any change to a packed collection takes time in proportion to its size too.
  return object.encoding() == Encoding::kRaw && object.payload().size() >= SharedBytes::kSmallest;
}

RdbLargeValueWriter::RdbLargeValueWriter(const ValkeyObject& object, FrozenTally& tally, RdbWriter& head) {
  RdbFrozenValue value = value_type(object.type()).rdb->freeze(object, tally, head);
  frozen_ = std::move(value.frozen);
  write_elements_ = std::move(value.write_elements);
  has_elements_left_ = write_elements_ != nullptr;
  string_ = std::move(value.string);
}

bool RdbLargeValueWriter::step(RdbWriter& out, Budget& budget) {
  if (string_ == nullptr) {
    write_some(out);
    budget.spend(Budget::kStepsPerSystemCall);
  } else if (string_->step(out, budget)) {
    go_on_after_long_string(out);
  }
  return string_ == nullptr && !has_elements_left_;
}

std::unique_ptr<Disposable> RdbLargeValueWriter::finish() {
  frozen_->thaw();
  return std::move(frozen_);
}

void RdbLargeValueWriter::write_some(RdbWriter& out) {
  long_strings_.clear();
  strings_done_ = 0;
  out.set_aside_long_strings(&long_strings_);
  has_elements_left_ = !write_elements_(out);
  out.set_aside_long_strings(nullptr);
  if (long_strings_.empty()) return;

  const size_t start = long_strings_.front().offset;
  rest_.clear();
  rest_.append(out.buffer().view().substr(start));
  out.buffer().truncate(start);
  for (RdbWriter::LongString& string : long_strings_) string.offset -= start;
  begin_long_string();
}

void RdbLargeValueWriter::go_on_after_long_string(RdbWriter& out) {
  string_.reset();
  if (long_strings_.empty()) return;
  const size_t from = long_strings_[strings_done_++].offset;
  const bool is_last = strings_done_ == long_strings_.size();
  const size_t to = is_last ? rest_.size() : long_strings_[strings_done_].offset;
  out.buffer().append(rest_.view().substr(from, to - from));
  if (!is_last) begin_long_string();
}

void RdbLargeValueWriter::begin_long_string() {
  const Bytes text = long_strings_[strings_done_].text;
  string_ = std::make_unique<RdbLongString>(text.size(),
                                            [text](size_t offset, size_t size) { return text.substr(offset, size); });
}

}  // namespace septet

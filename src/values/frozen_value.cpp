#include "septet/values/frozen_value.h"

#include "septet/base/check.h"

namespace septet {

FrozenValue::~FrozenValue() { SEPTET_CHECK(is_thawed(), "a live value would point to a frozen one that is gone"); }

void FrozenValue::adopt(std::unique_ptr<Structure> structure) {
  hold_whole_value(structure->bytes());
  adopted_.push_back(std::move(structure));
}

void FrozenValue::hold(size_t bytes) {
  if (is_thawed()) return;
  held_bytes_ += bytes;
  tally_->bytes += bytes;
}

void FrozenValue::unhold(size_t bytes) {
  if (is_thawed()) return;
  SEPTET_DCHECK(bytes <= held_bytes_, "a frozen value frees more than it holds");
  held_bytes_ -= bytes;
  tally_->bytes -= bytes;
}

void FrozenValue::hold_whole_value(size_t bytes) {
  hold(bytes);
  if (bytes > whole_bytes_) set_whole_bytes(bytes);
}

void FrozenValue::set_whole_bytes(size_t bytes) {
  if (whole_bytes_ != 0) tally_->whole_values.erase(tally_->whole_values.find(whole_bytes_));
  whole_bytes_ = bytes;
  if (whole_bytes_ != 0) tally_->whole_values.insert(whole_bytes_);
}

void FrozenValue::thaw() {
  if (is_thawed()) return;
  detach();
  unhold(held_bytes_);
  set_whole_bytes(0);
  tally_ = nullptr;
}

bool FrozenValue::dispose(Budget& budget) {
  SEPTET_DCHECK(is_thawed(), "a frozen value is freed while it may still be read");
  if (!dispose_kept(budget)) return false;
  for (; !adopted_.empty(); adopted_.pop_back()) {
    if (!adopted_.back()->dispose(budget)) return false;
  }
  return true;
}

std::unique_ptr<Structure> release_structure(Structure* structure) {
  std::unique_ptr<Structure> owned(structure);
  FrozenValue* frozen = structure->frozen();
  if (frozen == nullptr) return owned;
  frozen->adopt(std::move(owned));
  return nullptr;
}

}  // namespace septet

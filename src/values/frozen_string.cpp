#include "septet/values/frozen_string.h"

#include <algorithm>

namespace septet {

FrozenString::FrozenString(SharedBytes payload, FrozenTally& tally)
    : FrozenValue(tally), payload_(std::move(payload)), is_watching_(payload_.watch(*this)) {}

Bytes FrozenString::read(size_t offset, size_t size) {
  const Bytes live = payload_.view().substr(offset, size);
  auto page = old_pages_.lower_bound(offset - offset % kPageSize);
  const auto end = old_pages_.lower_bound(offset + size);
  if (page == end) return live;

  unhold(patched_.capacity());
  patched_.clear();
  patched_.append(live);
  hold(patched_.capacity());
  for (; page != end; ++page) {
    const size_t from = std::max(page->first, offset);
    copy_bytes(patched_.data() + (from - offset), page->second.view().substr(from - page->first, offset + size - from));
  }
  return patched_.view();
}

void FrozenString::before_write(size_t offset, size_t size) {
  const size_t end = std::min(offset + size, this->size());
  if (offset >= end) return;
  for (size_t start = offset - offset % kPageSize; start < end; start += kPageSize) {
    const auto [page, is_new] = old_pages_.try_emplace(start);
    if (!is_new) continue;
    page->second.append(payload_.view().substr(start, kPageSize));
    hold(page->second.capacity() + kEntryBytes);
  }
}

void FrozenString::left_alone() {
  if (!std::exchange(is_alone_, true)) hold_whole_value(payload_.capacity());
}

void FrozenString::detach() {
  if (is_watching_) payload_.stop_watching();
  payload_ = {};
}

bool FrozenString::dispose_kept(Budget& budget) {
  for (; !old_pages_.empty() && !budget.is_spent(); budget.spend()) old_pages_.erase(old_pages_.begin());
  return old_pages_.empty();
}

}  // namespace septet

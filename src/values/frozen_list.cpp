#include "septet/values/frozen_list.h"

#include "septet/base/check.h"
#include "septet/memory/allocator.h"

namespace septet {

FrozenList::FrozenList(const ChunkedList& list, FrozenTally& tally)
    : FrozenValue(tally), list_(list), chunk_count_(list.chunk_count_), chunk_(list.head_) {
  SEPTET_CHECK(list.frozen_ == nullptr, "a list is frozen twice");
  list.frozen_ = this;
  ++list.generation_;
}

FrozenList::~FrozenList() {
  thaw();
  Budget all = Budget::unlimited();
  dispose_kept(all);
}

std::optional<ListRun> FrozenList::read() {
  if (chunks_read_ > 0 && chunk_ != nullptr) chunk_ = finish_chunk(chunk_);
  SEPTET_CHECK((chunk_ == nullptr) == (chunks_read_ == chunk_count_), "a snapshot would miscount the chunks of a list");
  if (chunk_ == nullptr) return std::nullopt;
  ++chunks_read_;
  return chunk_->run();
}

FrozenList::Kept& FrozenList::keep_link(ListChunk* chunk) {
  const auto [kept, is_new] = kept_.try_emplace(chunk, Kept{chunk->next});
  if (is_new) hold(kEntryBytes);
  return kept->second;
}

void FrozenList::keep_chunk(ListChunk* chunk) {
  keep_link(chunk).is_owned = true;
  hold(chunk->allocation_size());
}

ListChunk* FrozenList::finish_chunk(ListChunk* chunk) {
  chunk->generation = list_.generation_;
  const auto kept = kept_.find(chunk);
  if (kept == kept_.end()) return chunk->next;
  ListChunk* next = kept->second.next;
  release(kept);
  return next;
}

void FrozenList::release(std::map<ListChunk*, Kept>::iterator kept) {
  if (kept->second.is_owned) {
    const size_t size = kept->first->allocation_size();
    unhold(size);
    memory::release(kept->first, size);
  }
  unhold(kEntryBytes);
  kept_.erase(kept);
}

bool FrozenList::dispose_kept(Budget& budget) {
  for (; !kept_.empty() && !budget.is_spent(); budget.spend(4)) release(kept_.begin());
  return kept_.empty();
}

}  // namespace septet

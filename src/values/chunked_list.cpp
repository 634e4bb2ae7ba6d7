#include "septet/values/chunked_list.h"

#include <algorithm>
#include <new>
#include <utility>

#include "septet/base/check.h"
#include "septet/memory/allocator.h"
#include "septet/values/frozen_list.h"

namespace septet {
namespace {

size_t usable_chunk_capacity(size_t wanted) {
  return memory::usable_size(sizeof(ListChunk) + wanted) - sizeof(ListChunk);
}

bool has_match(ListRun run, const ListElement& element) {
  for (const char* entry = run.begin; entry != run.end; entry = list_entry::next(entry)) {
    if (element.matches(entry)) return true;
  }
  return false;
}

bool fit_one_chunk(const ListChunk* a, const ListChunk* b, ChunkLimit limit) {
  return a != nullptr && b != nullptr && limit.holds(a->count + b->count, a->used() + b->used());
}

}  // namespace

ChunkedList::ChunkedList(ListRun run) : size_(run.count) {
  if (run.count > 0) add_copy(nullptr, run);
}

ChunkedList::~ChunkedList() {
  SEPTET_CHECK(frozen_ == nullptr, "a frozen list is freed");
  while (head_ != nullptr) free_chunk(head_);
}

std::unique_ptr<Structure> ChunkedList::clone() const {
  auto copy = std::make_unique<ChunkedList>();
  for (const ListChunk* chunk = head_; chunk != nullptr; chunk = chunk->next) copy->add_copy(copy->tail_, chunk->run());
  copy->size_ = size_;
  return copy;
}

FrozenValue* ChunkedList::frozen() const { return frozen_; }

// The cursor is the index of the next element to visit.
uint64_t ChunkedList::compact(uint64_t cursor, Budget& budget) {
  if (cursor >= size_) return 0;
  const Position start = locate(cursor);
  cursor -= start.index;
  for (auto* chunk = const_cast<ListChunk*>(start.chunk);;) {
    if (memory::should_move(chunk, chunk->allocation_size())) chunk = reshape(chunk, chunk->capacity, ListEnd::kRight);
    cursor += chunk->count;
    chunk = chunk->next;
    if (chunk == nullptr) return 0;
    budget.spend();
    if (budget.is_spent()) {
      finger_ = chunk;
      finger_start_ = origin_ + cursor;
      return cursor;
    }
  }
}

bool ChunkedList::dispose(Budget& budget) {
  for (; head_ != nullptr && !budget.is_spent(); budget.spend(4)) free_chunk(head_);
  return head_ == nullptr;
}

ChunkedList::Position ChunkedList::locate(size_t index) const {
  if (index < head_->count) return {head_, index};
  const size_t tail_start = size_ - tail_->count;
  if (index >= tail_start) return {tail_, index - tail_start};

  const ListChunk* chunk = index < size_ / 2 ? head_ : tail_;
  size_t start = index < size_ / 2 ? 0 : tail_start;
  const auto distance = [&](size_t from) { return from < index ? index - from : from - index; };
  if (finger_ != nullptr && distance(finger_start_ - origin_) < distance(start)) {
    chunk = finger_;
    start = finger_start_ - origin_;
  }
  for (; index < start; start -= chunk->count) chunk = chunk->previous;
  for (; index >= start + chunk->count; chunk = chunk->next) start += chunk->count;
  finger_ = chunk;
  finger_start_ = origin_ + start;
  return {chunk, index - start};
}

void ChunkedList::push(ListEnd side, const ListElement& element, ChunkLimit limit) {
  const size_t size = element.entry_size();
  ListChunk* chunk = end_chunk(side);
  if (chunk == nullptr || chunk->room(side) < size || !limit.holds(chunk->count + 1, chunk->used() + size) ||
      is_unread(chunk)) {
    chunk = make_room(side, size, limit);
  }
  if (side == ListEnd::kLeft) {
    chunk->begin -= size;
    element.write(chunk->data() + chunk->begin);
    --origin_;
  } else {
    element.write(chunk->data() + chunk->end);
    chunk->end += size;
  }
  ++chunk->count;
  ++size_;
}

void ChunkedList::insert(size_t index, const ListElement& element, ChunkLimit limit) {
  const Position position = locate(index);
  finger_ = nullptr;
  auto* chunk = const_cast<ListChunk*>(position.chunk);
  if (position.index > 0) chunk = writable(chunk);
  const ListRun run = chunk->run();
  const char* at = run.at(position.index);
  const bool fits = limit.holds(chunk->count + 1, chunk->used() + element.entry_size());
  if (!fits) {
    // The element gets a chunk of its own between the two parts, and then joins one of them if it can.
    if (position.index > 0) {
      add_copy(chunk, {at, run.end, run.count - position.index});
      chunk->end = at - chunk->data();
      chunk->count = position.index;
    }
    chunk = add_chunk(position.index > 0 ? chunk : chunk->previous, element.entry_size());
    at = chunk->data();
  }
  chunk = splice(chunk, at, 0, &element);
  ++chunk->count;
  ++size_;
  if (!fits) tidy_around(chunk, limit);
}

void ChunkedList::set(size_t index, const ListElement& element, ChunkLimit limit) {
  Position position = locate(index);
  const char* at = position.chunk->run().at(position.index);
  const size_t old_size = list_entry::next(at) - at;
  const size_t used = position.chunk->used() - old_size + element.entry_size();
  if (position.chunk->count == 1 || used <= std::max(limit.bytes, position.chunk->used())) {
    ListChunk* chunk = splice(const_cast<ListChunk*>(position.chunk), at, old_size, &element);
    if (element.entry_size() < old_size) tidy_around(chunk, limit);
    return;
  }
  insert(index, element, limit);
  position = locate(index + 1);
  finger_ = nullptr;
  auto* chunk = const_cast<ListChunk*>(position.chunk);
  chunk = splice(chunk, chunk->run().at(position.index), old_size, nullptr);
  --size_;
  if (--chunk->count == 0) return free_chunk(chunk);
  tidy_around(chunk, limit);
}

void ChunkedList::pop(ListEnd side, size_t count) {
  size_ -= count;
  if (side == ListEnd::kLeft) origin_ += count;
  while (count > 0 && count >= end_chunk(side)->count) {
    count -= end_chunk(side)->count;
    free_chunk(end_chunk(side));
  }
  if (count == 0) return;
  ListChunk* chunk = writable(end_chunk(side));
  if (side == ListEnd::kLeft) {
    chunk->begin = chunk->run().at(count) - chunk->data();
  } else {
    chunk->end = chunk->run().at(chunk->count - count) - chunk->data();
  }
  chunk->count -= count;
}

size_t ChunkedList::erase_matches(const ListElement& element, ListEnd from, size_t most, ChunkLimit limit) {
  finger_ = nullptr;
  const bool forwards = from == ListEnd::kLeft;
  size_t erased = 0;
  for (ListChunk *chunk = end_chunk(from), *following = nullptr; chunk != nullptr && erased < most; chunk = following) {
    following = forwards ? chunk->next : chunk->previous;
    if (is_unread(chunk)) {
      if (!has_match(chunk->run(), element)) continue;
      chunk = writable(chunk);
    }
    const ListRun left = septet::erase_matches(chunk->run(), element, from, most - erased);
    if (left.count == chunk->count) continue;
    erased += chunk->count - left.count;
    chunk->count = left.count;
    chunk->end = left.end - chunk->data();
    // Only with the neighbour already passed, so that no element is looked at twice.
    ListChunk* pair = forwards ? chunk->previous : chunk;
    if (left.count == 0) {
      free_chunk(chunk);
    } else if (pair != nullptr && fit_one_chunk(pair, pair->next, limit)) {
      merge_with_next(pair);
    } else {
      shrink(chunk);
    }
  }
  size_ -= erased;
  return erased;
}

std::unique_ptr<Structure> ChunkedList::keep_only(size_t index, size_t count) {
  const Position start = locate(index);
  auto* first = const_cast<ListChunk*>(start.chunk);
  auto rest = std::make_unique<ChunkedList>();
  const auto move_counts = [](ChunkedList& from, ChunkedList& to, size_t entries, size_t bytes, uint32_t chunks) {
    from.size_ -= entries;
    from.chunk_bytes_ -= bytes;
    from.chunk_count_ -= chunks;
    to.size_ += entries;
    to.chunk_bytes_ += bytes;
    to.chunk_count_ += chunks;
  };
  move_counts(*this, *rest, size_, chunk_bytes_, chunk_count_);
  ListChunk* last = first;
  for (;; last = last->next) {
    move_counts(*rest, *this, last->count, last->allocation_size(), 1);
    if (size_ >= start.index + count) break;
  }

  // The chunks on both sides of the range are joined, and become the other list.
  ListChunk* before = std::exchange(first->previous, nullptr);
  ListChunk* after = last->next;
  rest->head_ = before != nullptr ? head_ : after;
  rest->tail_ = after != nullptr ? tail_ : before;
  if (before != nullptr) set_next(before, after);
  if (after != nullptr) after->previous = before;
  set_next(last, nullptr);
  head_ = first;
  tail_ = last;
  finger_ = nullptr;

  pop(ListEnd::kLeft, start.index);
  pop(ListEnd::kRight, size_ - count);
  if (frozen_ == nullptr) return rest;
  frozen_->adopt(std::move(rest));
  return nullptr;
}

ListChunk* ChunkedList::writable(ListChunk* chunk) {
  return is_unread(chunk) ? reshape(chunk, chunk->capacity, ListEnd::kRight) : chunk;
}

void ChunkedList::set_next(ListChunk* chunk, ListChunk* next) {
  if (chunk != nullptr && is_unread(chunk)) frozen_->keep_link(chunk);
  (chunk != nullptr ? chunk->next : head_) = next;
}

// An empty chunk after `previous`, or at the head if that is null. All its room is on the right.
ListChunk* ChunkedList::add_chunk(ListChunk* previous, size_t capacity) {
  capacity = usable_chunk_capacity(capacity);
  auto* chunk =
      new (memory::allocate(sizeof(ListChunk) + capacity)) ListChunk{.capacity = capacity, .generation = generation_};
  link(previous, chunk);
  return chunk;
}

ListChunk* ChunkedList::add_copy(ListChunk* previous, ListRun run) {
  ListChunk* chunk = add_chunk(previous, run.bytes());
  std::memcpy(chunk->data(), run.begin, run.bytes());
  chunk->end = run.bytes();
  chunk->count = run.count;
  return chunk;
}

void ChunkedList::link(ListChunk* previous, ListChunk* chunk) {
  chunk->previous = previous;
  chunk->next = previous != nullptr ? previous->next : head_;
  (chunk->next != nullptr ? chunk->next->previous : tail_) = chunk;
  set_next(previous, chunk);
  ++chunk_count_;
  chunk_bytes_ += chunk->allocation_size();
}

void ChunkedList::unlink(ListChunk* chunk) {
  set_next(chunk->previous, chunk->next);
  (chunk->next != nullptr ? chunk->next->previous : tail_) = chunk->previous;
  --chunk_count_;
  chunk_bytes_ -= chunk->allocation_size();
  if (finger_ == chunk || finger_ == head_) finger_ = nullptr;
}

void ChunkedList::free_chunk(ListChunk* chunk) {
  unlink(chunk);
  if (is_unread(chunk)) return frozen_->keep_chunk(chunk);
  memory::release(chunk, chunk->allocation_size());
}

// Moves the entries to a new allocation, with all its room on one side.
ListChunk* ChunkedList::reshape(ListChunk* chunk, size_t capacity, ListEnd roomy_side) {
  ListChunk* fresh = add_chunk(chunk, capacity);
  fresh->begin = roomy_side == ListEnd::kLeft ? fresh->capacity - chunk->used() : 0;
  fresh->end = fresh->begin + chunk->used();
  fresh->count = chunk->count;
  std::memcpy(fresh->data() + fresh->begin, chunk->run().begin, chunk->used());
  free_chunk(chunk);
  return fresh;
}

// Returns the chunk at one end, once it can take an entry of `size` bytes there.
ListChunk* ChunkedList::make_room(ListEnd side, size_t size, ChunkLimit limit) {
  ListChunk* chunk = end_chunk(side);
  if (chunk != nullptr) {
    // A copy has to buy room for many pushes, or a nearly full queue would be copied at each one.
    if (limit.holds(chunk->count + 1, chunk->used() + std::max(size, chunk->used() / 8))) {
      return reshape(chunk, std::min(limit.bytes, chunk->used() + std::max(size, chunk->used() / 2)), side);
    }
    shrink(chunk);
  }
  // Room for a whole number of entries like this one, and little beside what the list already takes.
  const size_t entries = std::clamp<size_t>(std::min(limit.bytes, chunk_bytes_ / 8) / size, 1, limit.count);
  chunk = add_chunk(side == ListEnd::kLeft ? nullptr : tail_, entries * size);
  if (side == ListEnd::kLeft) chunk->begin = chunk->end = chunk->capacity;
  return chunk;
}

// Replaces `removed` bytes at `at` by the element, if any. Leaves the counts to the caller.
ListChunk* ChunkedList::splice(ListChunk* chunk, const char* at, size_t removed, const ListElement* element) {
  const size_t inserted = element != nullptr ? element->entry_size() : 0;
  const size_t before = at - chunk->run().begin;
  const size_t after = chunk->used() - before - removed;
  if (is_unread(chunk)) {
    // Not by writable(), since the bytes that go may be a huge element.
    ListChunk* fresh = add_chunk(chunk, before + inserted + after);
    copy_bytes(fresh->data(), {chunk->run().begin, before});
    if (element != nullptr) element->write(fresh->data() + before);
    copy_bytes(fresh->data() + before + inserted, {at + removed, after});
    fresh->end = before + inserted + after;
    fresh->count = chunk->count;
    free_chunk(chunk);
    return fresh;
  }
  if (inserted > removed + chunk->room(ListEnd::kRight)) {
    chunk = reshape(chunk, before + inserted + after, ListEnd::kRight);
  }
  char* gap = chunk->data() + chunk->begin + before;
  if (inserted != removed) std::memmove(gap + inserted, gap + removed, after);
  if (element != nullptr) element->write(gap);
  chunk->end = chunk->begin + before + inserted + after;
  return chunk;
}

ListChunk* ChunkedList::merge_with_next(ListChunk* chunk) {
  ListChunk* next = chunk->next;
  if (chunk->room(ListEnd::kRight) < next->used() || is_unread(chunk)) {
    chunk = reshape(chunk, chunk->used() + next->used(), ListEnd::kRight);
  }
  std::memcpy(chunk->data() + chunk->end, next->run().begin, next->used());
  chunk->end += next->used();
  chunk->count += next->count;
  free_chunk(next);
  return chunk;
}

// Gives up a chunk's room, if there is much of it.
ListChunk* ChunkedList::shrink(ListChunk* chunk) {
  const size_t used = chunk->used();
  const bool is_loose = chunk->capacity - used > used / 4 && usable_chunk_capacity(used) < chunk->capacity;
  return is_loose ? reshape(chunk, used, ListEnd::kRight) : chunk;
}

// Merges and shrinks what a change in the middle can have left small: the two chunks on either side.
void ChunkedList::tidy_around(ListChunk* chunk, ChunkLimit limit) {
  constexpr int kReach = 2;
  int pairs = kReach;
  for (; pairs < 2 * kReach && chunk->previous != nullptr; ++pairs) chunk = chunk->previous;
  for (; pairs > 0 && chunk != nullptr; --pairs) {
    chunk = fit_one_chunk(chunk, chunk->next, limit) ? merge_with_next(chunk) : shrink(chunk)->next;
  }
}

}  // namespace septet

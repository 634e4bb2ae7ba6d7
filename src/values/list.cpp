#include "septet/values/list.h"

#include "septet/memory/buffer.h"

namespace septet {

Bytes ListView::at(size_t index) const { return list_entry::read(place_of(index).at, digits_); }

std::optional<size_t> ListView::find(Bytes text) const {
  std::optional<size_t> first;
  search(text, ListEnd::kLeft, size(), [&](size_t index) {
    first = index;
    return false;
  });
  return first;
}

ListView::Place ListView::place_of(size_t index) const {
  if (!object_->is_structure()) {
    const ListRun run = packed();
    return {run.at(index), run, nullptr};
  }
  const ChunkedList::Position position = chunks().locate(index);
  const ListRun run = position.chunk->run();
  return {run.at(position.index), run, position.chunk};
}

void List::push(ListEnd side, Bytes text) {
  editor_.note_edit();
  const ListElement element(text);
  if (is_packed() && try_packed_write(side == ListEnd::kLeft ? 0 : view().size(), 0, element)) return;
  chunks().push(side, element, limit_);
}

void List::insert(size_t index, Bytes text) {
  if (index == 0 || index == view().size()) return push(index == 0 ? ListEnd::kLeft : ListEnd::kRight, text);
  editor_.note_edit();
  const ListElement element(text);
  if (is_packed() && try_packed_write(index, 0, element)) return;
  chunks().insert(index, element, limit_);
}

void List::set(size_t index, Bytes text) {
  editor_.note_edit();
  const ListElement element(text);
  if (is_packed() && try_packed_write(index, 1, element)) return;
  chunks().set(index, element, limit_);
  pack_if_small();
}

void List::pop(ListEnd side, size_t count) {
  if (count == 0) return;
  editor_.note_edit();
  if (count == view().size()) return clear();
  if (!is_packed()) {
    chunks().pop(side, count);
    return pack_if_small();
  }
  const ListRun run = view().packed();
  const size_t left = run.count - count;
  if (side == ListEnd::kLeft) {
    splice_packed(run.begin, run.at(count), 0, left);
  } else {
    splice_packed(run.at(left), run.end, 0, left);
  }
}

void List::trim(size_t index, size_t count) {
  if (count == 0) return clear();
  const size_t size = view().size();
  if (!is_packed() && count < size / 2) {
    // The larger part is freed in the background.
    editor_.note_edit();
    if (std::unique_ptr<Structure> rest = chunks().keep_only(index, count)) editor_.discard(std::move(rest));
    return pack_if_small();
  }
  pop(ListEnd::kRight, size - index - count);
  pop(ListEnd::kLeft, index);
}

size_t List::remove(Bytes text, ListEnd side, size_t most) {
  const ListElement element(text);
  if (!is_packed()) {
    const size_t removed = chunks().erase_matches(element, side, most, limit_);
    if (editor_.note_edit_if(removed > 0)) pack_if_small();
    return removed;
  }
  if (most == 0 || !view().find(text)) return 0;
  editor_.mutable_payload();  // makes a shared payload our own
  const ListRun run = view().packed();
  const ListRun left = erase_matches(run, element, side, most);
  if (left.count == 0) {
    clear();
  } else {
    splice_packed(left.end, run.end, 0, left.count);
  }
  return run.count - left.count;
}

// Writes the element in place of `replaced` others. If the list would outgrow its packed form, turns
// it into chunks instead and returns false.
bool List::try_packed_write(size_t index, size_t replaced, const ListElement& element) {
  const ListRun run = view().packed();
  const char* begin = run.at(index);
  const char* end = replaced > 0 ? list_entry::next(begin) : begin;
  const size_t count = run.count + 1 - replaced;
  if (!limit_.holds(count, run.bytes() - (end - begin) + element.entry_size())) {
    editor_.assign(kType, std::make_unique<ChunkedList>(run));
    return false;
  }
  if (run.count > 0) {
    element.write(splice_packed(begin, end, element.entry_size(), count));
  } else {
    char* payload = editor_.assign(kType, Encoding::kPacked, sizeof(View::PackedCount) + element.entry_size());
    store<View::PackedCount>(payload, 1);
    element.write(payload + sizeof(View::PackedCount));
  }
  return true;
}

// For a packed list that is not empty, before or after.
char* List::splice_packed(const char* begin, const char* end, size_t inserted, size_t new_count) {
  const size_t offset = begin - editor_.object().payload().data();
  char* gap = editor_.splice(offset, end - begin, inserted);
  store(gap - offset, static_cast<View::PackedCount>(new_count));
  return gap;
}

// At half the limit, so that a list near the limit does not change its form at each push and pop.
void List::pack_if_small() {
  const size_t count = chunks().size();
  if (count == 0) return clear();
  const ListChunk* first = chunks().first_chunk();
  const ListChunk* second = first->next;
  if (second != nullptr && second->next != nullptr) return;
  if (!limit_.holds(2 * count, 2 * (first->used() + (second != nullptr ? second->used() : 0)))) return;

  Buffer entries;  // the chunks are gone once the editor has made room
  for (const ListChunk* chunk = first; chunk != nullptr; chunk = chunk->next) {
    entries.append({chunk->run().begin, chunk->used()});
  }
  char* payload = editor_.assign(kType, Encoding::kPacked, sizeof(View::PackedCount) + entries.size());
  store(payload, static_cast<View::PackedCount>(count));
  copy_bytes(payload + sizeof(View::PackedCount), entries.view());
}

}  // namespace septet

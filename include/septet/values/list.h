#pragma once

#include <optional>

#include "septet/values/chunked_list.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

// Reads a list. One that fits a chunk is packed, and any other is a ChunkedList:
//
//   | count: 2 B | entries |      or nothing at all, when empty
//
// The text that a visitor is given lasts only for that call.
class ListView {
 public:
  explicit ListView(const ValkeyObject& object) : object_(&object) {}

  size_t size() const { return object_->is_structure() ? chunks().size() : packed().count; }

  // `index` is below size(). Valid until the next call, or until the list changes.
  Bytes at(size_t index) const;
  Bytes at(ListEnd side) const { return at(side == ListEnd::kLeft ? 0 : size() - 1); }

  // Calls visit(Bytes) for `count` elements from `index` on, all of which exist.
  template <typename Visit>
  void for_each(size_t index, size_t count, const Visit& visit) const {
    for_each_from(ListEnd::kLeft, index, count, visit);
  }
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for_each(0, size(), visit);
  }

  // Visits a range of elements, counting and moving inwards from either end.
  template <typename Visit>
  void for_each_from(ListEnd side, size_t skipped, size_t count, const Visit& visit) const {
    NumberText digits;
    walk(side, skipped, count, [&](const char* entry) {
      visit(list_entry::read(entry, digits));
      return true;
    });
  }

  // Calls found(index) for each `text` among the `count` elements nearest to `side`, while it returns true.
  template <typename Found>
  void search(Bytes text, ListEnd side, size_t count, const Found& found) const {
    const ListElement element(text);
    const size_t last = size() - 1;
    size_t passed = 0;
    walk(side, 0, count, [&](const char* entry) {
      const size_t distance = passed++;
      return !element.matches(entry) || found(side == ListEnd::kLeft ? distance : last - distance);
    });
  }
  // The index of the leftmost `text`.
  std::optional<size_t> find(Bytes text) const;

  // These are for the large form and the packed one.
  const ChunkedList& chunks() const { return object_->structure<ChunkedList>(); }
  ListRun packed() const {
    const Bytes payload = object_->payload();
    if (payload.empty()) return {payload.data(), payload.data(), 0};
    return {payload.data() + sizeof(PackedCount), payload.data() + payload.size(), load<PackedCount>(payload.data())};
  }

 private:
  friend class List;
  using PackedCount = uint16_t;

  // A boundary between entries, in a run and, for a large list, in its chunk.
  struct Place {
    const char* at;
    ListRun run;
    const ListChunk* chunk;
  };

  // Where an element starts.
  Place place_of(size_t index) const;

  template <typename Visit>
  void walk(ListEnd side, size_t skipped, size_t count, const Visit& visit) const {
    if (count == 0) return;
    auto [at, run, chunk] = place_of(side == ListEnd::kLeft ? skipped : size() - 1 - skipped);
    if (side == ListEnd::kLeft) {
      while (visit(at) && --count > 0) {
        at = list_entry::next(at);
        if (at != run.end) continue;
        chunk = chunk->next;
        run = chunk->run();
        at = run.begin;
      }
      return;
    }
    for (; visit(at) && --count > 0; at = list_entry::previous(at)) {
      if (at != run.begin) continue;
      chunk = chunk->previous;
      run = chunk->run();
      at = run.end;
    }
  }

  const ValkeyObject* object_;
  mutable NumberText digits_;
};

// Changes a list. An index is below its size, and no `text` is a view of this same list.
class List {
 public:
  using View = ListView;
  static constexpr Type kType = Type::kList;

  List(ObjectEditor& editor, const PackingLimits& limits) : editor_(editor), limit_(limits.list_size) {}

  View view() const { return View(editor_.object()); }

  void push(ListEnd side, Bytes text);
  // Puts `text` before the element at `index`, which may also be the size.
  void insert(size_t index, Bytes text);
  void set(size_t index, Bytes text);

  // Drops `count` elements, which exist.
  void pop(ListEnd side, size_t count = 1);
  // Drops all but `count` elements from `index` on, which exist.
  void trim(size_t index, size_t count);
  // Drops the `most` elements equal to `text` that are nearest to `side`, and returns how many there were.
  size_t remove(Bytes text, ListEnd side, size_t most);

 private:
  bool is_packed() const { return !editor_.object().is_structure(); }
  ChunkedList& chunks() { return editor_.structure<ChunkedList>(); }
  bool try_packed_write(size_t index, size_t replaced, const ListElement& element);
  char* splice_packed(const char* begin, const char* end, size_t inserted, size_t new_count);
  void clear() { editor_.assign(kType, Encoding::kPacked, Bytes()); }
  void pack_if_small();

  ObjectEditor& editor_;
  ChunkLimit limit_;
};

}  // namespace septet

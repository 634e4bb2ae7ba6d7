// The deep self-checks of the values whose layouts are in headers.

#include <span>
#include <utility>
#include <vector>

#include "septet/base/check.h"
#include "septet/memory/allocator.h"
#include "septet/values/field_table.h"
#include "septet/values/hash.h"
#include "septet/values/list.h"
#include "septet/values/packed_integer.h"
#include "septet/values/payload_checks.h"
#include "septet/values/score_tree_node.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "septet/values/stream.h"

namespace septet {
namespace {

void check_list_run(ListRun run) {
  size_t count = 0;
  NumberText digits;
  for (const char* entry = run.begin; entry != run.end; entry = list_entry::next(entry), ++count) {
    const char* end = list_entry::next(entry);
    SEPTET_CHECK(end <= run.end, "an entry passes the end of its run");
    SEPTET_CHECK(list_entry::previous(end) == entry, "an entry is framed differently on its two sides");
    SEPTET_CHECK(ListElement(list_entry::read(entry, digits)).matches(entry), "a search would miss an entry");
  }
  SEPTET_CHECK(count == run.count && count > 0, "a run of entries is empty or miscounted");
}

// Returns how many nodes the subtree has. `previous` is the last entry before it, or null, and becomes its last.
size_t check_score_branch(const ScoreTree::Branch& branch, int height, const ScoreTree::Entry*& previous) {
  using namespace score_tree;
  const auto check_head = [&](const Entry& first, size_t count) {
    SEPTET_CHECK(branch.first.member == first.member && branch.first.score == first.score,
                 "a branch has the wrong first entry");
    SEPTET_CHECK(branch.count == count, "a branch miscounts its members");
  };
  if (height == 0) {
    const Node<Entry>& leaf = node_of<Entry>(branch);
    SEPTET_CHECK(leaf.size > 0 && leaf.size <= Node<Entry>::kCapacity, "a leaf of scores is empty or overfull");
    check_head(leaf.slots[0], leaf.size);
    for (const Entry& entry : std::span(leaf.slots).first(leaf.size)) {
      SEPTET_CHECK(entry.score == entry.member->score, "a score has changed in the tree, or is NaN");
      SEPTET_CHECK(previous == nullptr || std::pair(previous->score, previous->member->key()) <
                                              std::pair(entry.score, entry.member->key()),
                   "a sorted set is out of order");
      previous = &entry;
    }
    return 1;
  }
  const Node<Branch>& inner = node_of<Branch>(branch);
  SEPTET_CHECK(inner.size > 1 && inner.size <= Node<Branch>::kCapacity, "a node has too few or many branches");
  size_t nodes = 1;
  size_t count = 0;
  for (const Branch& child : std::span(inner.slots).first(inner.size)) {
    nodes += check_score_branch(child, height - 1, previous);
    count += child.count;
  }
  check_head(inner.slots[0].first, count);
  return nodes;
}

}  // namespace

void check_string(const ValkeyObject& object) {
  if (object.encoding() != Encoding::kInteger) return;
  const Bytes payload = object.payload();
  SEPTET_CHECK(!payload.empty() && packed_integer::size(packed_integer::read(payload)) == payload.size(),
               "an integer is not in its shortest form");
}

void check_packed_list(const ValkeyObject& object) {
  if (!object.payload().empty()) check_list_run(ListView(object).packed());
}

void check_packed_set(const ValkeyObject& object) { SetView(object).check_packed(); }
void check_packed_sorted_set(const ValkeyObject& object) { SortedSetView(object).check_packed(); }
void check_packed_hash(const ValkeyObject& object) { HashView(object).check_packed(); }

void ValkeyObject::check_invariants() const {
  SEPTET_CHECK(refcount_ > 0, "an object has been freed");
  SEPTET_CHECK(has_deadline_slot() || !has_deadline(), "an object has no room for its deadline");
  const char* end = reinterpret_cast<const char*>(this) + allocation_size();
  if (is_structure()) {
    SEPTET_CHECK(!is_embedded() && refcount_ == 1, "a structure is embedded or shared");
    SEPTET_CHECK(value_area() + sizeof(void*) <= end, "a value passes the end of its object");
    return structure().check_invariants();
  }
  SEPTET_CHECK((is_embedded() ? payload().end() : value_area() + sizeof(External)) <= end,
               "a value passes the end of its object");
  SEPTET_CHECK(is_embedded() || payload().size() <= value_bytes(), "a payload passes the end of its allocation");
}

void ChunkedList::check_invariants() const {
  size_t size = 0;
  size_t bytes = 0;
  size_t chunks = 0;
  bool has_met_finger = false;
  const ListChunk* previous = nullptr;
  for (const ListChunk* chunk = head_; chunk != nullptr; chunk = chunk->next) {
    SEPTET_CHECK(chunk->previous == previous, "the links of a list disagree");
    SEPTET_CHECK(chunk->begin <= chunk->end && chunk->end <= chunk->capacity, "a run passes the end of its chunk");
    check_list_run(chunk->run());
    if (chunk == finger_) {
      SEPTET_CHECK(chunk != head_ && finger_start_ - origin_ == size, "a list's finger has the wrong index");
      has_met_finger = true;
    }
    size += chunk->count;
    bytes += chunk->allocation_size();
    ++chunks;
    previous = chunk;
  }
  SEPTET_CHECK(tail_ == previous, "a list's tail is not its last chunk");
  SEPTET_CHECK(finger_ == nullptr || has_met_finger, "a list's finger is on a chunk that has left");
  SEPTET_CHECK(size == size_ && bytes == chunk_bytes_ && chunks == chunk_count_,
               "a list's totals differ from its chunks' sums");
}

void FieldTable::check_invariants() const {
  fields_.check_invariants();
  std::vector<const FieldRecord*> expiring;
  Millis earliest = kNoDeadline;
  fields_.for_each([&](const FieldRecord* record) {
    if (!record->has_deadline()) return;
    SEPTET_CHECK(record->deadline() <= latest_, "a field outlives its hash's latest deadline");
    earliest = earlier_deadline(earliest, record->deadline());
    expiring.push_back(record);
  });
  SEPTET_CHECK(earliest == earliest_, "a hash has the wrong earliest deadline");
  deadlines_.check_invariants(std::move(expiring));
}

void ScoreTree::check_invariants() const {
  SEPTET_CHECK(root_.node != nullptr || (root_.count == 0 && height_ == 0), "a tree without nodes has members");
  const Entry* previous = nullptr;
  const size_t nodes = root_.node == nullptr ? 0 : check_score_branch(root_, height_, previous);
  SEPTET_CHECK(nodes == node_count_, "a tree of scores miscounts its nodes");
}

void StreamChunk::check_invariants() const {
  SEPTET_CHECK(names_end_ <= begin_ && begin_ < end_ && end_ <= capacity_, "the parts of a stream's chunk overlap");
  // Each of these returns the end of what it skips.
  const auto skip_name = [](const char* in) {
    const size_t size = read_varint(in);
    return in + size;
  };
  const auto skip_value = [](const char* in) {
    const uint64_t head = read_varint(in);
    return (head & 1) != 0 ? in : in + (head >> 1);
  };
  const char* in = data_;
  for (size_t left = read_varint(in); left > 0; --left) in = skip_name(in);
  SEPTET_CHECK(in == data_ + names_end_, "a chunk's names do not fill their range");

  size_t count = 0;
  StreamId previous = before_;
  Cursor cursor(*this);
  for (const StreamEntry* entry = cursor.next(); entry != nullptr; entry = cursor.next(), ++count) {
    SEPTET_CHECK(entry->end <= data_ + end_, "an entry passes the end of its chunk");
    SEPTET_CHECK(previous < entry->id, "the IDs of a chunk do not rise");
    previous = entry->id;
    const bool has_own_names = entry->names == nullptr;
    in = entry->body;
    if (has_own_names) read_varint(in);
    for (size_t left = entry->field_count(); left > 0; --left) in = skip_value(has_own_names ? skip_name(in) : in);
    SEPTET_CHECK(in == entry->end, "an entry's fields do not fill its body");
  }
  SEPTET_CHECK(previous == id, "a chunk is not listed under its last ID");
  SEPTET_CHECK(count == count_ && count_ <= appended_, "a chunk miscounts its entries");
}

size_t StreamEntries::check_invariants() const {
  size_t bytes = chunks_.check_invariants();
  size_t size = 0;
  StreamId previous;
  chunks_.for_each([&](const StreamChunk& chunk) {
    chunk.check_invariants();
    SEPTET_CHECK(previous < chunk.first_id(), "the chunks of a stream overlap");
    previous = chunk.id;
    size += chunk.size();
    bytes += chunk.capacity();
  });
  SEPTET_CHECK(size == size_, "a stream miscounts its entries");
  return bytes;
}

void Stream::check_invariants() const {
  size_t bytes = entries_.check_invariants();
  SEPTET_CHECK(entries_.last_id() <= history_.last_id, "a stream has an entry above its last ID");
  SEPTET_CHECK(size() <= history_.entries_added, "a stream has more entries than were ever added");
  for (const auto& [name, group] : groups_) {
    SEPTET_CHECK(name == group->name(), "a group is listed under another name");
    bytes += group->check_invariants();
  }
  SEPTET_CHECK(bytes == tally_.bytes(), "a stream miscounts its bytes");
}

}  // namespace septet

#include "septet/table/directory.h"

#include <algorithm>
#include <span>
#include <vector>

#include "septet/base/check.h"
#include "septet/memory/allocator.h"

namespace septet::table {
namespace {

// A full segment of this many blocks splits instead of growing.
constexpr uint32_t kSplitBlocks = 192;

// Two sparse neighbours merge if the result is no larger than this.
constexpr uint32_t kMergedBlocks = 128;

// Past this the directory stops doubling and a full segment just grows, so that keys whose hashes
// share a prefix cost memory in proportion to their number.
constexpr size_t kMaxEntriesPerSegment = 32;

// The first of 1, 2, 3, 4, 6, 8, 12, ... blocks that `elements` fill to at most 75%.
// Each is a size class of the heap.
uint32_t blocks_for(size_t elements) {
  uint32_t blocks = 1;
  while (elements * 4 > size_t{blocks} * Block::kSlots * 3) {
    blocks = std::has_single_bit(blocks) ? blocks + (blocks + 1) / 2 : blocks / 3 * 4;
  }
  return blocks;
}

Position prefix_of(Position position, int depth) { return position & ~(UINT64_MAX >> depth); }

// The bit that tells the two halves of a split apart, once they are at `depth`.
Position half_bit(int depth) { return Position{1} << (64 - depth); }

}  // namespace

// The elements of the segments being rebuilt, each hashed once. On the stack, unless a segment is oversized.
class Directory::Elements {
 public:
  struct Entry {
    void* element;
    Position position;
  };

  explicit Elements(size_t capacity) {
    if (capacity > local_.size()) overflow_.resize(capacity);
    entries_ = overflow_.empty() ? local_.data() : overflow_.data();
  }

  void add(const Segment& segment, PositionOf position_of) {
    segment.for_each([&](void* element) { entries_[size_++] = {element, position_of(element)}; });
  }

  std::span<const Entry> all() const { return {entries_, size_}; }

 private:
  std::array<Entry, kSplitBlocks * kFullLoad> local_;
  std::vector<Entry> overflow_;
  Entry* entries_;
  size_t size_ = 0;
};

Directory::~Directory() {
  while (segment_count_ > 0) drop_last_segment();
}

void Directory::swap(Directory& other) noexcept {
  std::swap(entries_, other.entries_);
  std::swap(counts_, other.counts_);
  std::swap(root_, other.root_);
  std::swap(root_count_, other.root_count_);
  std::swap(size_, other.size_);
  std::swap(block_count_, other.block_count_);
  std::swap(ever_full_blocks_, other.ever_full_blocks_);
  std::swap(segment_count_, other.segment_count_);
  std::swap(deepest_count_, other.deepest_count_);
  std::swap(widest_, other.widest_);
  std::swap(depth_, other.depth_);
}

void Directory::drop_last_segment() {
  const uint32_t id = --segment_count_;
  size_ -= count_of(id).size;
  free_blocks(segment(id));
  if (segment_count_ > 0) return;
  set_depth(0);
  root_ = {};
  root_count_ = {};
}

TableStats Directory::stats() const {
  const size_t directory_bytes = depth_ == 0 ? 0 : (sizeof(Segment) + sizeof(SegmentCount)) << depth_;
  return {.elements = size_,
          .segments = segment_count_,
          .blocks = block_count_,
          .ever_full_blocks = ever_full_blocks_,
          .bytes = block_count_ * sizeof(Block) + directory_bytes};
}

void Directory::check_invariants(PositionOf position_of) const {
  TableStats found;
  size_t entries = 0;
  size_t deepest = 0;
  for (uint32_t id = 0; id < segment_count_; ++id) {
    const Segment& one = segment(id);
    SEPTET_CHECK(one.id == id && static_cast<int>(one.depth) <= depth_, "a row of counts leads to another segment");
    SEPTET_CHECK(one.block_count > 0 && one.block_count <= widest_, "sampling would miss some blocks");
    const Position start = count_of(id).start();
    const size_t copies = size_t{1} << (depth_ - one.depth);
    for (size_t copy = 1; copy < copies; ++copy) {
      const Segment& other = segment_at(start + (copy << (64 - depth_)));
      SEPTET_CHECK(other.blocks == one.blocks && other.id == id && other.block_count == one.block_count &&
                       other.depth == one.depth,
                   "the entries of one segment differ");
    }
    const Segment::Counts counts = one.check_invariants(start, position_of);
    SEPTET_CHECK(counts.elements == count_of(id).size, "a segment's elements are miscounted");
    found.elements += counts.elements;
    found.ever_full_blocks += counts.ever_full_blocks;
    found.blocks += one.block_count;
    entries += copies;
    if (copies == 1) ++deepest;
  }
  SEPTET_CHECK(found.elements == size_ && found.blocks == block_count_ && found.ever_full_blocks == ever_full_blocks_,
               "a table's totals differ from its segments' sums");
  if (segment_count_ == 0) return;
  SEPTET_CHECK(entries == size_t{1} << depth_, "an entry of the directory has no segment");
  SEPTET_CHECK(deepest == deepest_count_ && deepest > 0, "the deepest segments are miscounted");
}

void Directory::reserve(size_t count) {
  int depth = 0;
  while (depth < kMaxDepth && count >> depth > kSplitBlocks * Block::kSlots * 3 / 4) ++depth;
  if (segment_count_ != 0 || depth == 0) return;
  set_depth(depth);
  deepest_count_ = segment_count_ = uint32_t{1} << depth;
  for (uint32_t id = 0; id < segment_count_; ++id) {
    add_segment(id, Position{id} << (64 - depth), depth, blocks_for(count >> depth));
  }
}

void Directory::grow(Position position, PositionOf position_of) {
  if (segment_count_ == 0) segment_count_ = deepest_count_ = 1;
  if (segment_at(position).block_count < kSplitBlocks || !try_split(position, position_of)) {
    resize(position, position_of);
  }
}

void Directory::shrink(Position position, PositionOf position_of) {
  // Repeats only while the neighbours are nearly empty too, so the elements moved stay few.
  while (try_merge(position, position_of)) {
  }
  const Segment& target = segment_at(position);
  if (size_ == 0 && depth_ == 0) {
    drop_last_segment();
  } else if (blocks_for(count_of(target.id).size) < target.block_count) {
    resize(position, position_of);
  }
}

void Directory::resize(Position position, PositionOf position_of) {
  const Segment old = segment_at(position);
  Elements elements(count_of(old.id).size);
  elements.add(old, position_of);
  free_blocks(old);
  build(old.id, position, old.depth, elements);
}

bool Directory::try_split(Position position, PositionOf position_of) {
  const Segment old = segment_at(position);
  const int depth = old.depth + 1;
  if (depth > depth_) {
    if (depth > kMaxDepth || (size_t{1} << depth) > segment_count_ * kMaxEntriesPerSegment) return false;
    set_depth(depth);
  }
  Elements elements(count_of(old.id).size);
  elements.add(old, position_of);
  free_blocks(old);
  build(old.id, position, depth, elements);
  build(segment_count_++, position ^ half_bit(depth), depth, elements);
  if (depth == depth_) deepest_count_ += 2;
  return true;
}

bool Directory::try_merge(Position position, PositionOf position_of) {
  const Segment one = segment_at(position);
  if (one.depth == 0) return false;
  const Segment other = segment_at(position ^ half_bit(one.depth));
  const size_t total = size_t{count_of(one.id).size} + count_of(other.id).size;
  if (other.depth != one.depth || blocks_for(total) > kMergedBlocks) return false;

  Elements elements(total);
  for (const Segment& half : {one, other}) {
    elements.add(half, position_of);
    free_blocks(half);
  }
  const uint32_t freed_id = std::max(one.id, other.id);
  if (const uint32_t last_id = --segment_count_; last_id != freed_id) {
    Segment last = segment(last_id);
    last.id = freed_id;
    count_of(freed_id) = count_of(last_id);
    publish(last);
  }
  build(std::min(one.id, other.id), position, one.depth - 1, elements);
  if (one.depth == depth_ && (deepest_count_ -= 2) == 0) set_depth(depth_ - 1);
  return true;
}

// Makes segment `id` from those of `elements` that share their first `depth` bits with `inside`.
void Directory::build(uint32_t id, Position inside, int depth, const Elements& elements) {
  const Position prefix = prefix_of(inside, depth);
  const auto belongs = [&](const Elements::Entry& entry) { return prefix_of(entry.position, depth) == prefix; };
  const auto size = static_cast<uint32_t>(std::count_if(elements.all().begin(), elements.all().end(), belongs));

  const Segment built = add_segment(id, prefix, depth, blocks_for(size));
  count_of(id).size = size;
  for (const Elements::Entry& entry : elements.all()) {
    if (belongs(entry)) ever_full_blocks_ += built.place(entry.element, entry.position);
  }
}

Segment Directory::add_segment(uint32_t id, Position prefix, int depth, uint32_t block_count) {
  const size_t bytes = block_count * sizeof(Block);
  auto* blocks = static_cast<Block*>(std::memset(memory::allocate_lines(bytes), 0, bytes));
  const Segment added{.blocks = blocks, .id = id, .block_count = block_count, .depth = static_cast<uint32_t>(depth)};
  block_count_ += block_count;
  widest_ = depth == 0 ? block_count : std::max(widest_, block_count);
  count_of(id) = {.prefix = static_cast<uint32_t>(prefix >> 32)};
  publish(added);
  return added;
}

void Directory::free_blocks(const Segment& segment) {
  if (segment.blocks == nullptr) return;
  const auto is_ever_full = [](const Block& block) { return block.is_ever_full(); };
  ever_full_blocks_ -= std::count_if(segment.blocks, segment.blocks + segment.block_count, is_ever_full);
  block_count_ -= segment.block_count;
  memory::release_lines(segment.blocks, segment.block_count * sizeof(Block));
}

void Directory::publish(const Segment& segment) {
  if (depth_ == 0) {
    root_ = segment;
    return;
  }
  std::fill_n(entries_ + (count_of(segment.id).start() >> (64 - depth_)), size_t{1} << (depth_ - segment.depth),
              segment);
}

void Directory::set_depth(int depth) {
  Segment* entries = &root_;
  SegmentCount* rows = &root_count_;
  if (depth > 0) {
    entries = static_cast<Segment*>(memory::allocate(sizeof(Segment) << depth));
    rows = static_cast<SegmentCount*>(memory::allocate(sizeof(SegmentCount) << depth));
  }
  deepest_count_ = 0;
  for (size_t entry = 0; entry < size_t{1} << depth; ++entry) {
    entries[entry] = segment_at(depth == 0 ? 0 : entry << (64 - depth));
    deepest_count_ += static_cast<int>(entries[entry].depth) == depth ? 1 : 0;
  }
  for (uint32_t id = 0; id < segment_count_; ++id) rows[id] = count_of(id);
  if (depth_ > 0) {
    memory::release(entries_, sizeof(Segment) << depth_);
    memory::release(counts_, sizeof(SegmentCount) << depth_);
  }
  entries_ = depth > 0 ? entries : nullptr;
  counts_ = depth > 0 ? rows : nullptr;
  depth_ = depth;
}

}  // namespace septet::table

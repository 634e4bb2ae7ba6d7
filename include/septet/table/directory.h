#pragma once

#include <cstdint>

#include "septet/base/random.h"
#include "septet/table/segment.h"

namespace septet::table {

struct TableStats {
  size_t elements = 0;
  size_t segments = 0;
  size_t blocks = 0;
  size_t ever_full_blocks = 0;
  size_t bytes = 0;
};

// The segments of one table, found by the top bits of a position (extendible hashing). Each call
// resizes, splits or merges at most one segment or pair, so no step depends on the table's size.
class Directory {
 public:
  static constexpr int kMaxDepth = 28;

  Directory() = default;
  Directory(Directory&& other) noexcept { swap(other); }
  Directory& operator=(Directory&&) = delete;
  ~Directory();

  void swap(Directory& other) noexcept;

  size_t size() const { return size_; }

  const Segment& segment_at(Position position) const {
    return depth_ == 0 ? root_ : entries_[position >> (64 - depth_)];
  }

  // Segments in no order, by id.
  uint32_t segment_count() const { return segment_count_; }
  const Segment& segment(uint32_t id) const { return segment_at(count_of(id).start()); }

  // Makes the segments for this many elements in one step, if there are none yet.
  void reserve(size_t count);

  void insert(void* element, Position position, PositionOf position_of) {
    if (const Segment& target = segment_at(position); count_of(target.id).size >= target.block_count * kFullLoad) {
      grow(position, position_of);
    }
    const Segment& target = segment_at(position);
    ever_full_blocks_ += target.place(element, position);
    ++count_of(target.id).size;
    ++size_;
  }

  void erase(Block& block, int slot, Position position, PositionOf position_of) {
    const Segment& target = segment_at(position);
    const auto gap = static_cast<uint32_t>(&block - target.blocks);
    const bool had_passed = block.distance(slot) != 0;
    block.remove(slot);
    if (had_passed) ever_full_blocks_ -= target.clear_ever_full_bits(target.home(position), gap, position_of);
    if (block.is_ever_full()) ever_full_blocks_ -= target.close_gap(gap, position_of);
    --size_;
    if (--count_of(target.id).size * kSparseDivisor < target.block_count * Block::kSlots) shrink(position, position_of);
  }

  // Every block is equally likely. May be empty, or null for a miss: the caller draws again.
  const Block* draw_block(Random& random) const {
    const Segment& drawn = segment(depth_ == 0 ? 0 : random.below(segment_count_));
    const uint64_t block = random.below(depth_ == 0 ? drawn.block_count : widest_);
    return block < drawn.block_count ? drawn.blocks + block : nullptr;
  }

  // Frees the segment with the highest id. Lookups are invalid from then until the last one is gone.
  void drop_last_segment();

  TableStats stats() const;
  // Aborts unless the segments share out all positions, and hold what the counts say.
  [[gnu::cold]] void check_invariants(PositionOf position_of) const;

 private:
  static constexpr uint32_t kFullLoad = 6;       // elements a block, on average: 86%
  static constexpr uint32_t kSparseDivisor = 4;  // below 25%

  struct SegmentCount {
    Position start() const { return Position{prefix} << 32; }

    uint32_t size = 0;
    uint32_t prefix = 0;
  };

  class Elements;

  SegmentCount& count_of(uint32_t id) { return depth_ == 0 ? root_count_ : counts_[id]; }
  const SegmentCount& count_of(uint32_t id) const { return depth_ == 0 ? root_count_ : counts_[id]; }

  void grow(Position position, PositionOf position_of);
  void shrink(Position position, PositionOf position_of);
  void resize(Position position, PositionOf position_of);
  bool try_split(Position position, PositionOf position_of);
  bool try_merge(Position position, PositionOf position_of);

  void build(uint32_t id, Position inside, int depth, const Elements& elements);
  Segment add_segment(uint32_t id, Position prefix, int depth, uint32_t block_count);
  void free_blocks(const Segment& segment);
  void publish(const Segment& segment);
  void set_depth(int depth);

  Segment* entries_ = nullptr;      // 2^depth_ of them; a table of one segment uses root_ instead
  SegmentCount* counts_ = nullptr;  // dense, so that sampling is fair whatever the segments' depths
  Segment root_;
  SegmentCount root_count_;
  size_t size_ = 0;
  size_t block_count_ = 0;
  size_t ever_full_blocks_ = 0;
  uint32_t segment_count_ = 0;
  uint32_t deepest_count_ = 0;  // segments at depth_: the directory halves when there are none
  uint32_t widest_ = 0;         // no segment has more blocks
  int depth_ = 0;
};

}  // namespace septet::table

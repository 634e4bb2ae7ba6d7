#pragma once

#include <cstdint>

#include "septet/base/function_ref.h"
#include "septet/base/prefetch.h"
#include "septet/table/block.h"

namespace septet::table {

// An element's hash as one table sees it:
//
//   | `depth` bits: the segment | 24 bits, scaled: the home block | ... | 8 bits: the tag |
using Position = uint64_t;
using PositionOf = FunctionRef<Position(const void* element)>;

// A run of blocks that holds all positions with one prefix. Probing wraps inside it. A plain
// handle: the directory owns the blocks, and keeps a copy of the handle in each entry of the prefix.
struct Segment {
  static constexpr int kHomeBits = 24;

  uint32_t home(Position position) const {
    return (((position << depth) >> (64 - kHomeBits)) * block_count) >> kHomeBits;
  }
  uint32_t next(uint32_t block) const { return block + 1 == block_count ? 0 : block + 1; }

  // The first position at home in `block`, in the segment that holds `inside`.
  // For block_count, the first position of the next segment.
  Position start_of(uint32_t block, Position inside) const {
    const uint64_t scaled = ((uint64_t{block} << kHomeBits) + block_count - 1) / block_count;
    return (inside & ~(UINT64_MAX >> depth)) + (scaled << (64 - kHomeBits - depth));
  }

  // How many blocks the element in this slot has passed.
  uint32_t distance(uint32_t block, int slot, PositionOf position_of) const {
    const uint32_t stored = blocks[block].distance(slot);
    if (stored < Block::kFarDistance) return stored;
    return (block + block_count - home(position_of(blocks[block].element(slot)))) % block_count;
  }

  // The segment is not full. Returns how many blocks it made ever-full.
  uint32_t place(void* element, Position position) const {
    uint32_t block = home(position);
    uint32_t passed = 0;
    uint32_t newly_ever_full = 0;
    for (; blocks[block].is_full(); block = next(block), ++passed) {
      newly_ever_full += blocks[block].is_ever_full() ? 0 : 1;
      blocks[block].set_ever_full();
    }
    blocks[block].add(element, static_cast<uint8_t>(position), passed);
    return newly_ever_full;
  }

  // Follows an element's leaving block `to`: clears the ever-full bits that it alone needed, from block `from` on.
  // Returns how many it cleared.
  uint32_t clear_ever_full_bits(uint32_t from, uint32_t to, PositionOf position_of) const;

  // Follows a removal from an ever-full block: pulls back elements that passed it, and clears the
  // ever-full bits that no element needs any more, so that churn never makes probes longer. Returns how many it
  // cleared.
  uint32_t close_gap(uint32_t gap, PositionOf position_of) const;

  // Prefetches a few blocks' elements ahead of the one that it visits.
  template <typename Visit>
  void for_each(Visit visit) const {
    constexpr uint32_t kAhead = 4;
    for (uint32_t block = 0; block < block_count + kAhead; ++block) {
      if (block < block_count) blocks[block].for_each([](const void* element) { prefetch_line(element); });
      if (block >= kAhead) blocks[block - kAhead].for_each(visit);
    }
  }

  struct Counts {
    size_t elements = 0;
    size_t ever_full_blocks = 0;
  };
  // Aborts unless every tag, distance and ever-full bit is right. `start` is the segment's first position.
  [[gnu::cold]] Counts check_invariants(Position start, PositionOf position_of) const;

  Block* blocks = nullptr;
  uint32_t id = 0;  // its row in the directory's segment counts
  uint32_t block_count : 24 = 0;
  uint32_t depth : 8 = 0;
};

static_assert(sizeof(Segment) == 16);

}  // namespace septet::table

#include "septet/table/segment.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "septet/base/check.h"

namespace septet::table {
namespace {

struct Passer {
  uint32_t block;
  int slot;
  uint32_t steps;     // from the block that it passed
  uint32_t distance;  // from its home
};

// The nearest element that passed `passed`, which is ever-full.
std::optional<Passer> find_passer(const Segment& segment, uint32_t passed, PositionOf position_of) {
  for (uint32_t block = segment.next(passed), steps = 1;; block = segment.next(block), ++steps) {
    for (Block::Mask left = segment.blocks[block].present(); left != 0; left &= left - 1) {
      const int slot = std::countr_zero(left);
      const uint32_t distance = segment.distance(block, slot, position_of);
      if (distance >= steps) return Passer{block, slot, steps, distance};
    }
    if (!segment.blocks[block].is_ever_full()) return std::nullopt;
  }
}

}  // namespace

uint32_t Segment::clear_ever_full_bits(uint32_t from, uint32_t to, PositionOf position_of) const {
  uint32_t cleared = 0;
  for (uint32_t block = from; block != to; block = next(block)) {
    if (find_passer(*this, block, position_of)) continue;
    blocks[block].clear_ever_full();
    ++cleared;
  }
  return cleared;
}

uint32_t Segment::close_gap(uint32_t gap, PositionOf position_of) const {
  uint32_t cleared = 0;
  while (blocks[gap].is_ever_full()) {
    const Passer passer = *find_passer(*this, gap, position_of);
    Block& source = blocks[passer.block];
    blocks[gap].add(source.element(passer.slot), source.tag(passer.slot), passer.distance - passer.steps);
    source.remove(passer.slot);
    cleared += clear_ever_full_bits(gap, passer.block, position_of);
    gap = passer.block;
  }
  return cleared;
}

Segment::Counts Segment::check_invariants(Position start, PositionOf position_of) const {
  Counts counts;
  std::vector<bool> is_passed(block_count);
  for (uint32_t index = 0; index < block_count; ++index) {
    const Block& block = blocks[index];
    for (Block::Mask left = block.present(); left != 0; left &= left - 1) {
      const int slot = std::countr_zero(left);
      const Position position = position_of(block.element(slot));
      SEPTET_CHECK((position & ~(UINT64_MAX >> depth)) == start, "an element is in the wrong segment");
      SEPTET_CHECK(block.tag(slot) == static_cast<uint8_t>(position), "a tag differs from its element's hash");
      uint32_t passed = 0;
      for (uint32_t at = home(position); at != index; at = next(at), ++passed) is_passed[at] = true;
      SEPTET_CHECK(block.distance(slot) == std::min(passed, Block::kFarDistance), "a slot has the wrong distance");
      ++counts.elements;
    }
  }
  for (uint32_t index = 0; index < block_count; ++index) {
    SEPTET_CHECK(blocks[index].is_ever_full() == is_passed[index], "an ever-full bit is wrong");
    if (!is_passed[index]) continue;
    SEPTET_CHECK(blocks[index].is_full(), "an element has passed a block that has room");
    ++counts.ever_full_blocks;
  }
  return counts;
}

}  // namespace septet::table

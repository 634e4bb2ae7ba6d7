#include "septet/table/segment.h"

#include <optional>

namespace septet::table {
namespace {

struct Passer {
  uint32_t block;
  int slot;
  uint32_t steps;     // from the block that it passed
  uint32_t distance;  // from its home
};

// The nearest element that passed `passed`, which is marked.
std::optional<Passer> find_passer(const Segment& segment, uint32_t passed, PositionOf position_of) {
  for (uint32_t block = segment.next(passed), steps = 1;; block = segment.next(block), ++steps) {
    for (Block::Mask left = segment.blocks[block].present(); left != 0; left &= left - 1) {
      const int slot = std::countr_zero(left);
      const uint32_t distance = segment.distance(block, slot, position_of);
      if (distance >= steps) return Passer{block, slot, steps, distance};
    }
    if (!segment.blocks[block].is_marked()) return std::nullopt;
  }
}

}  // namespace

uint32_t Segment::clear_marks(uint32_t from, uint32_t to, PositionOf position_of) const {
  uint32_t cleared = 0;
  for (uint32_t block = from; block != to; block = next(block)) {
    if (find_passer(*this, block, position_of)) continue;
    blocks[block].unmark();
    ++cleared;
  }
  return cleared;
}

uint32_t Segment::close_gap(uint32_t gap, PositionOf position_of) const {
  uint32_t cleared = 0;
  while (blocks[gap].is_marked()) {
    const Passer passer = *find_passer(*this, gap, position_of);
    Block& source = blocks[passer.block];
    blocks[gap].add(source.element(passer.slot), source.tag(passer.slot), passer.distance - passer.steps);
    source.remove(passer.slot);
    cleared += clear_marks(gap, passer.block, position_of);
    gap = passer.block;
  }
  return cleared;
}

}  // namespace septet::table

#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "septet/base/bytes.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace septet::table {

// One cache line of the table:
//
//   | 7 tags, a byte each | 7 presence bits, ever-full bit | 7 slots of 8 bytes |
//
// A tag is the low byte of an element's hash. A slot is the element's address, with its distance in
// blocks from its home block in the low 3 bits, so that a delete need not read other elements.
// A block's ever-full bit is set exactly while some element has passed it.
class alignas(64) Block {
 public:
  static constexpr int kSlots = 7;
  static constexpr uint32_t kFarDistance = 7;  // this or more: only the element's hash can tell

  // A set of slots, a bit each.
  using Mask = uint32_t;

  Mask present() const { return state_ & kAllSlots; }
  bool is_full() const { return present() == kAllSlots; }
  bool is_ever_full() const { return (state_ & kEverFull) != 0; }
  void set_ever_full() { state_ |= kEverFull; }
  void clear_ever_full() { state_ &= kAllSlots; }

  Mask match(uint8_t tag) const {
#if defined(__SSE2__)
    const __m128i tags = _mm_loadl_epi64(reinterpret_cast<const __m128i*>(this));
    return _mm_movemask_epi8(_mm_cmpeq_epi8(tags, _mm_set1_epi8(static_cast<char>(tag)))) & present();
#elif defined(__aarch64__)
    const uint8x8_t equal = vceq_u8(vld1_u8(reinterpret_cast<const uint8_t*>(this)), vdup_n_u8(tag));
    return vaddv_u8(vand_u8(equal, vcreate_u8(0x0040201008040201))) & present();
#else
    return match_portably(tag);
#endif
  }

  Mask match_portably(uint8_t tag) const {
    Mask equal = 0;
    for (int slot = 0; slot < kSlots; ++slot) equal |= Mask{tags_[slot] == tag} << slot;
    return equal & present();
  }

  void* element(int slot) const { return reinterpret_cast<void*>(slots_[slot] & ~uintptr_t{kFarDistance}); }
  uint32_t distance(int slot) const { return slots_[slot] & kFarDistance; }
  uint8_t tag(int slot) const { return tags_[slot]; }

  template <typename Visit>
  void for_each(Visit&& visit) const {
    for (Mask left = present(); left != 0; left &= left - 1) visit(element(std::countr_zero(left)));
  }

  // The block is not full.
  void add(void* element, uint8_t tag, uint32_t distance) {
    const int slot = std::countr_one(state_);
    tags_[slot] = tag;
    slots_[slot] = reinterpret_cast<uintptr_t>(element) | (distance < kFarDistance ? distance : kFarDistance);
    state_ |= 1U << slot;
  }
  void replace(int slot, void* element) { slots_[slot] = reinterpret_cast<uintptr_t>(element) | distance(slot); }
  void remove(int slot) { state_ &= ~(1U << slot); }

 private:
  static constexpr uint8_t kAllSlots = 0x7f;
  static constexpr uint8_t kEverFull = 0x80;

  std::array<uint8_t, kSlots> tags_;
  uint8_t state_;
  std::array<uintptr_t, kSlots> slots_;
};

static_assert(sizeof(Block) == 64);

}  // namespace septet::table

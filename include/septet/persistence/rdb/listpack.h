#pragma once

#include <algorithm>
#include <bit>

#include "septet/base/numbers.h"
#include "septet/memory/buffer.h"
#include "septet/values/packed_integer.h"

namespace septet {

// The bytes that repeat an entry's size after it. Above one byte, Redis takes the next width one size early.
constexpr size_t listpack_size_width(size_t size) { return size < 128 ? 1 : (std::bit_width(size + 1) + 6) / 7; }

// Builds Redis's listpack in `storage`. PackedEntries reads one, and has its layout.
class ListpackBuilder {
 public:
  explicit ListpackBuilder(Buffer& storage) : bytes_(storage) {
    bytes_.clear();
    bytes_.set_end(bytes_.make_room(kHeaderSize) + kHeaderSize);
  }

  void integer(int64_t value) {
    const auto bits = static_cast<uint64_t>(value);
    if (bits < 0x80) return item(bits, 1, {});
    if (value >= -4096 && value < 4096) return item((0xc0 | (bits >> 8 & 0x1f)) | (bits & 0xff) << 8, 2, {});
    const size_t needed = packed_integer::size(value);
    const size_t size = needed > 4 ? 8 : needed;
    item(size == 8 ? 0xf4 : 0xf1 + size - 2, 1, {reinterpret_cast<const char*>(&bits), size});
  }

  void string(Bytes text) {
    const uint64_t size = text.size();
    if (const std::optional<int64_t> number = parse_integer(text)) return integer(*number);
    if (size < 64) return item(0x80 | size, 1, text);
    if (size < 4096) return item((0xe0 | size >> 8) | (size & 0xff) << 8, 2, text);
    item(0xf0 | size << 8, 5, text);
  }

  Bytes finish() {
    bytes_.append("\xff");
    store(bytes_.data(), static_cast<uint32_t>(bytes_.size()));
    store(bytes_.data() + 4, static_cast<uint16_t>(std::min<size_t>(count_, UINT16_MAX)));
    return bytes_.view();
  }

 private:
  static constexpr size_t kHeaderSize = 6;

  // The head's first byte is its lowest.
  void item(uint64_t head, size_t head_size, Bytes content) {
    const size_t size = head_size + content.size();
    char* out = bytes_.make_room(2 * sizeof(head) + content.size());
    store(out, head);
    out = copy_bytes(out + head_size, content);
    const size_t width = listpack_size_width(size);
    for (size_t i = 0; i < width; ++i) {
      *out++ = static_cast<char>((size >> 7 * (width - 1 - i) & 0x7f) | (i > 0 ? 0x80 : 0));
    }
    bytes_.set_end(out);
    ++count_;
  }

  Buffer& bytes_;
  size_t count_ = 0;
};

}  // namespace septet

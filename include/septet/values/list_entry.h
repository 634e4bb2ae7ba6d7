#pragma once

#include <array>
#include <cstdint>

#include "septet/base/bytes.h"
#include "septet/base/numbers.h"

namespace septet {

enum class ListEnd : uint8_t { kLeft, kRight };

// One element of a list, packed. An entry is framed alike on both sides, so it reads from either:
//
//   | length | bytes | length |                                under 246 bytes
//   | tag | integer: 1 to 8 B | tag |                          text that spells an integer
//   | tag | length: 2 or 8 B | bytes | length | tag |          longer
//
// An element has one form only, so equal elements have equal entries.
namespace list_entry {

enum Tag : uint8_t { kMedium = 246, kLong = 247, kInteger = 248 };  // kInteger + n has n + 1 bytes

inline uint8_t tag_at(const char* at) { return static_cast<uint8_t>(*at); }

// The size of one side of the frame.
constexpr size_t frame_size(uint8_t tag) {
  if (tag == kMedium) return 1 + sizeof(uint16_t);
  return tag == kLong ? 1 + sizeof(uint64_t) : 1;
}

inline const char* next(const char* entry) {
  const uint8_t tag = tag_at(entry);
  if (tag < kMedium) return entry + tag + 2;
  if (tag >= kInteger) return entry + (tag - kInteger) + 3;
  return entry + 2 * frame_size(tag) + (tag == kMedium ? load<uint16_t>(entry + 1) : load<uint64_t>(entry + 1));
}

// The entry that ends at `end`.
inline const char* previous(const char* end) {
  const uint8_t tag = tag_at(end - 1);
  if (tag < kMedium) return end - tag - 2;
  if (tag >= kInteger) return end - (tag - kInteger) - 3;
  const char* length = end - frame_size(tag);
  return end - 2 * frame_size(tag) - (tag == kMedium ? load<uint16_t>(length) : load<uint64_t>(length));
}

Bytes read_unusual(const char* entry, NumberText& digits);

// An integer is spelt out in `digits`.
inline Bytes read(const char* entry, NumberText& digits) {
  const uint8_t tag = tag_at(entry);
  return tag < kMedium ? Bytes(entry + 1, tag) : read_unusual(entry, digits);
}

}  // namespace list_entry

// An element on its way into a list, or to be looked for in one. It refers to the caller's text.
class ListElement {
 public:
  explicit ListElement(Bytes text);
  ListElement(const ListElement&) = delete;
  ListElement& operator=(const ListElement&) = delete;

  size_t entry_size() const { return body_.size() + 2 * list_entry::frame_size(tag_); }

  void write(char* out) const {
    if (list_entry::frame_size(tag_) > 1) return write_with_lengths(out);
    *out = static_cast<char>(tag_);
    *copy_bytes(out + 1, body_) = static_cast<char>(tag_);
  }

  bool matches(const char* entry) const {
    if (list_entry::tag_at(entry) != tag_) return false;
    const size_t frame = list_entry::frame_size(tag_);
    if (frame > 1 && list_entry::next(entry) - entry != static_cast<ptrdiff_t>(entry_size())) return false;
    return same_bytes({entry + frame, body_.size()}, body_);
  }

 private:
  void write_with_lengths(char* out) const;

  Bytes body_;  // the text, or a part of integer_
  uint8_t tag_;
  std::array<char, 8> integer_;
};

// Entries side by side: a small list, or one chunk of a large one.
struct ListRun {
  const char* begin;
  const char* end;
  size_t count;

  size_t bytes() const { return end - begin; }
  // Walks from the nearer end. An index of `count` gives `end`.
  const char* at(size_t index) const;
};

// Drops up to `limit` matches, those nearest to `from`, and closes up the rest towards the start.
// The caller may write to the run's bytes. Returns what is left.
ListRun erase_matches(ListRun run, const ListElement& element, ListEnd from, size_t limit);

}  // namespace septet

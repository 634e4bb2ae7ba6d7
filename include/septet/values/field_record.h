#pragma once

#include <bit>

#include "septet/base/clock.h"
#include "septet/values/sds.h"

namespace septet {

// What a field has besides its name and value.
struct FieldMetadata {
  bool has_deadline() const { return deadline != kNoDeadline; }
  bool is_expired(Millis now) const { return has_deadline() && deadline < now; }

  Millis deadline = kNoDeadline;
  int64_t version = 0;  // always 0 in an ordinary hash
};

// Views of a stored field, valid until its hash changes.
struct Field : FieldMetadata {
  Bytes name;
  Bytes value;
};

// The earlier of two deadlines, either of which may be kNoDeadline.
constexpr Millis earlier_deadline(Millis a, Millis b) {
  return static_cast<uint64_t>(a) < static_cast<uint64_t>(b) ? a : b;
}

// A field as it is stored, alike in a packed hash and as an element of a large one:
//
//   | version size:4 has deadline:1 kind:3 | deadline: 8 B | version: 0-8 B | name: SDS | value: SDS |
//   '---------------- the metadata, if there is any -----------------------'
//
// The metadata starts with a kind that no SDS has, so a field without any pays nothing for it.
// The class is only ever laid over such bytes.
class FieldRecord {
 public:
  FieldRecord() = delete;
  FieldRecord(const FieldRecord&) = delete;

  static const FieldRecord& at(const char* start) { return *reinterpret_cast<const FieldRecord*>(start); }

  static size_t size_of(FieldMetadata metadata) {
    const size_t size = (metadata.has_deadline() ? sizeof(Millis) : 0) + size_of_version(metadata.version);
    return size == 0 ? 0 : 1 + size;
  }
  static size_t size_of(Bytes name, Bytes value, FieldMetadata metadata) {
    return size_of(metadata) + sds::total_size(name.size()) + sds::total_size(value.size());
  }

  // These return the end of what they wrote.
  static char* write(char* out, FieldMetadata metadata) {
    if (!metadata.has_deadline() && metadata.version == 0) return out;
    *out++ = static_cast<char>(size_of_version(metadata.version) << 4 | (metadata.has_deadline() ? kHasDeadline : 0) |
                               kMetadataKind);
    if (metadata.has_deadline()) {
      store(out, metadata.deadline);
      out += sizeof(Millis);
    }
    for (auto left = static_cast<uint64_t>(metadata.version); left != 0; left >>= 8) *out++ = static_cast<char>(left);
    return out;
  }
  static char* write(char* out, Bytes name, Bytes value, FieldMetadata metadata) {
    return sds::write(sds::write(write(out, metadata), name), value);
  }

  const char* begin() const { return reinterpret_cast<const char*>(this); }
  const char* end() const { return value().end(); }
  size_t allocation_size() const { return end() - begin(); }

  size_t metadata_size() const {
    if ((first() & kMetadataKind) != kMetadataKind) return 0;
    return 1 + (has_deadline() ? sizeof(Millis) : 0) + (first() >> 4);
  }
  bool has_deadline() const { return (first() & (kHasDeadline | kMetadataKind)) == (kHasDeadline | kMetadataKind); }
  Millis deadline() const { return has_deadline() ? load<Millis>(begin() + 1) : kNoDeadline; }
  bool is_expired(Millis now) const { return has_deadline() && deadline() < now; }

  int64_t version() const {
    if ((first() & kMetadataKind) != kMetadataKind) return 0;
    uint64_t version = 0;
    const char* digit = begin() + metadata_size();
    for (int left = first() >> 4; left > 0; --left) version = version << 8 | static_cast<uint8_t>(*--digit);
    return static_cast<int64_t>(version);
  }

  Bytes key() const { return sds::read(begin() + metadata_size()); }
  Bytes value() const { return sds::read(key().end()); }

  Field read() const {
    const Bytes name = key();
    return {{deadline(), version()}, name, sds::read(name.end())};
  }

 private:
  static constexpr uint8_t kMetadataKind = 7;
  static constexpr uint8_t kHasDeadline = 8;
  static_assert(sds::k64 < kMetadataKind);

  static size_t size_of_version(int64_t version) { return (std::bit_width(static_cast<uint64_t>(version)) + 7) / 8; }

  uint8_t first() const { return static_cast<uint8_t>(*begin()); }
};

}  // namespace septet

#include "septet/persistence/rdb/rdb_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

extern "C" {
#include <lzf.h>
}

#include "septet/base/numbers.h"
#include "septet/persistence/io/file_system.h"
#include "septet/persistence/rdb/crc64.h"

namespace septet {
namespace {

// Small enough to stay in the processor's cache from the read until it is parsed.
constexpr size_t kReadWindow = 256 * kKiB;

// What these LZF bytes unpack to, found without the memory for it. 0 if they are malformed.
uint64_t unpacked_lzf_size(Bytes packed) {
  uint64_t size = 0;
  size_t at = 0;
  const auto next = [&]() -> size_t { return at++ < packed.size() ? static_cast<uint8_t>(packed[at - 1]) : 0; };
  while (at < packed.size()) {
    const size_t control = next();
    if (control < 32) {
      at += control + 1;
      size += control + 1;
      continue;
    }
    const size_t repeated = (control >> 5) + (control >> 5 == 7 ? next() : 0) + 2;
    if (((control & 31) << 8 | next()) >= size) return 0;
    size += repeated;
  }
  return at == packed.size() ? size : 0;
}

}  // namespace

RdbReader::RdbReader(Bytes bytes)
    : size_(bytes.size()), window_(bytes.begin()), next_(bytes.begin()), end_(bytes.end()) {}

RdbReader::RdbReader(File& file) : file_(&file), size_(file.size()) {}

uint64_t RdbReader::checksum() {
  checksum_ = crc64(checksum_, {window_, next_});
  window_offset_ = offset();
  window_ = next_;
  return checksum_;
}

void RdbReader::expect(uint64_t count) const {
  if (count > left()) throw rdb::FormatError("the data ends too soon");
}

void RdbReader::refill(size_t count) {
  expect(count);
  checksum();
  const size_t kept = end_ - next_;
  const size_t wanted = std::min<uint64_t>(std::max(count, kReadWindow), left());
  storage_.erase_front(storage_.size() - kept);
  storage_.reserve(wanted);
  size_t got = wanted - kept;
  if (const std::error_code error = file_->read(window_offset_ + kept, storage_.data() + kept, got)) {
    throw rdb::FormatError(fmt::format("it cannot be read: {}", error.message()));
  }
  if (kept + got < count) throw rdb::FormatError("the file shrank while it was read");
  window_ = next_ = storage_.data();
  end_ = window_ + kept + got;
  storage_.set_end(end_);
}

uint64_t RdbReader::finish_long_length(uint8_t first) {
  if (first == rdb::kLength32) return __builtin_bswap32(fixed<uint32_t>());
  if (first == rdb::kLength64) return __builtin_bswap64(fixed<uint64_t>());
  throw rdb::FormatError(fmt::format("no length starts with byte {}", first));
}

Bytes RdbReader::decode_string(uint8_t encoding) {
  decoded_.clear();
  long_decoded_ = {};
  if (encoding == rdb::kCompressed) return decompress();
  if (encoding > rdb::kCompressed) throw rdb::FormatError(fmt::format("no string starts with byte {}", encoding));
  const int64_t value = encoding == rdb::kInteger8    ? fixed<int8_t>()
                        : encoding == rdb::kInteger16 ? fixed<int16_t>()
                                                      : fixed<int32_t>();
  decoded_.append(NumberText(value).view());
  return decoded_.view();
}

Bytes RdbReader::decompress() {
  const uint64_t packed_size = length();
  const uint64_t size = length();
  const Bytes packed = take(packed_size);
  if (size >= SharedBytes::kSmallest) decoded_ = Buffer();  // so that its room fits the string
  const bool is_plausible = size > 0 && size <= UINT_MAX && !packed.empty() && packed_size <= UINT_MAX &&
                            (size <= kReadWindow || unpacked_lzf_size(packed) == size);
  if (!is_plausible || lzf_decompress(packed.data(), packed_size, decoded_.make_room(size), size) != size) {
    throw rdb::FormatError("a compressed string is corrupt");
  }
  decoded_.set_end(decoded_.data() + size);
  if (size < SharedBytes::kSmallest) return decoded_.view();
  long_decoded_ = SharedBytes(std::move(decoded_));
  return long_decoded_.view();
}

}  // namespace septet

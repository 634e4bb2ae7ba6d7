#include "septet/replication/incoming_snapshot.h"

#include <array>

#include "septet/base/numbers.h"
#include "septet/persistence/rdb/crc64.h"
#include "septet/persistence/snapshot/rdb_loader.h"

namespace septet {
namespace {

constexpr size_t kReceivedBytesInMemory = 4 * kMiB;

}  // namespace

std::unique_ptr<IncomingSnapshot> IncomingSnapshot::announced_by(Bytes head, SpoolSpace& space) {
  constexpr Bytes kEofHead = "$EOF:";
  if (head.starts_with(kEofHead) && head.size() == kEofHead.size() + StreamPosition::kIdLength) {
    return std::make_unique<IncomingSnapshot>(space, std::nullopt, head.substr(kEofHead.size()));
  }
  const std::optional<uint64_t> length = head.starts_with('$') ? parse_unsigned(head.substr(1)) : std::nullopt;
  return length > 0 ? std::make_unique<IncomingSnapshot>(space, length, Bytes()) : nullptr;
}

IncomingSnapshot::IncomingSnapshot(SpoolSpace& space, std::optional<uint64_t> length, Bytes delimiter)
    : length_(length), delimiter_(delimiter), spool_(space, 0, kReceivedBytesInMemory) {}

size_t IncomingSnapshot::take(Bytes input) {
  if (length_) input = input.substr(0, *length_ - spool_.end());
  spool_.append(input);

  const size_t total = tail_.size() + input.size();
  const size_t settled = total - std::min(total, sizeof checksum_ + delimiter_.size());
  const size_t of_tail = std::min(settled, tail_.size());
  checksum_ = crc64(crc64(checksum_, Bytes(tail_).substr(0, of_tail)), input.substr(0, settled - of_tail));
  tail_.erase(0, of_tail).append(input.substr(settled - of_tail));

  // Nothing follows a delimiter until it has been confirmed.
  is_whole_ = length_ ? spool_.end() == *length_ : tail_.ends_with(delimiter_);
  return input.size();
}

bool IncomingSnapshot::is_full() { return spool_.spill() > kReceivedBytesInMemory && spool_.can_spill(); }

std::string IncomingSnapshot::find_fault() const {
  std::array<char, RdbLoader::kHeaderSize> header{};
  if (size() <= header.size() || !spool_.copy(0, header.data(), header.size())) return "it cannot be read";
  try {
    if (RdbLoader::version_of({header.data(), header.size()}) < rdb::kFirstChecksumVersion) return {};
  } catch (const rdb::FormatError& error) {
    return error.what();
  }
  // It is zero if the primary has rdbchecksum off.
  const auto stated = load<uint64_t>(tail_.data());
  return stated == 0 || stated == checksum_ ? "" : "its checksum is wrong";
}

std::error_code IncomingSnapshot::read(uint64_t offset, char* out, size_t& size) {
  size = std::min<uint64_t>(size, this->size() - std::min(offset, this->size()));
  if (offset < spool_.start() || !spool_.copy(offset, out, size)) return std::make_error_code(std::errc::io_error);
  spool_.drop_before(offset + size);
  return {};
}

}  // namespace septet

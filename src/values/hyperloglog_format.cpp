#include "septet/values/hyperloglog_format.h"

#include <algorithm>

#include "septet/base/error.h"
#include "septet/values/byte_lanes.h"
#include "septet/values/errors.h"

namespace septet::hll {
namespace {

constexpr size_t kLongestValueRun = 4;
constexpr size_t kLongestShortZeroRun = 64;

// The run at `offset`, which starts with register `first`. Kinds alternate at random, so it selects and does not
// branch.
Run read_run(Bytes sparse, size_t offset, size_t first) {
  if (offset >= sparse.size()) refuse(errors::kCorruptHyperLogLog);
  const size_t byte = static_cast<uint8_t>(sparse[offset]);
  const size_t is_value = byte >> 7;
  const size_t is_long = byte >> 6 == 1 ? 1 : 0;
  if (offset + is_long >= sparse.size()) refuse(errors::kCorruptHyperLogLog);
  const size_t high = byte & (63 >> (4 * is_value));
  const size_t low = static_cast<uint8_t>(sparse[offset + is_long]) * is_long;
  const auto value = static_cast<uint8_t>((((byte >> 2) & 31) + 1) * is_value);
  return {offset, 1 + is_long, first, (high << (8 * is_long)) + low + 1, value};
}

// How many registers eight runs of one byte each cover.
size_t total_length(uint64_t runs) {
  const uint64_t is_value = (runs >> 7) & each_byte(1);
  return sum_of_bytes(runs & (each_byte(63) ^ (is_value * 60))) + 8;
}

void append_run(std::string& out, uint8_t value, size_t length) {
  if (value != 0) {
    while (length > 0) {
      const size_t part = std::min(length, kLongestValueRun);
      out += static_cast<char>(0x80 | (value - 1) << 2 | (part - 1));
      length -= part;
    }
  } else if (length > 0) {
    if (length > kLongestShortZeroRun) out += static_cast<char>(0x40 | (length - 1) >> 8);
    out += static_cast<char>(length - 1);
  }
}

// Runs cannot be read backwards: the byte before one may be the second of a long run of zeros. That is
// so if an odd number of bytes that look like the first of such a run come right before it.
bool starts_run(Bytes sparse, size_t offset) {
  size_t before = offset;
  while (before > 0 && static_cast<uint8_t>(sparse[before - 1]) >> 6 == 1) --before;
  return (offset - before) % 2 == 0;
}

// Eight registers, from 6 bits each to a byte each.
uint64_t unpack_registers(const char* dense) {
  uint64_t bits = load<uint32_t>(dense) | uint64_t{load<uint16_t>(dense + 4)} << 32;
  bits = (bits & 0xffffff) | (bits >> 24) << 32;
  bits = (bits & 0x00000fff00000fff) | (bits & 0x00fff00000fff000) << 4;
  return (bits & 0x003f003f003f003f) | (bits & 0x0fc00fc00fc00fc0) << 2;
}

}  // namespace

void dense_set(char* dense, size_t index, uint8_t value) {
  char* group = dense + index / 4 * 3;
  const size_t shift = index % 4 * 6;
  uint32_t bits = 0;
  std::memcpy(&bits, group, 3);
  bits = (bits & ~(63U << shift)) | uint32_t{value} << shift;
  std::memcpy(group, &bits, 3);
}

void merge_dense(Bytes dense, Registers& registers) {
  for (size_t group = 0; group < kRegisterCount / 8; ++group) {
    const auto ours = load<uint64_t>(&registers[group * 8]);
    const uint64_t theirs = unpack_registers(dense.data() + group * 6);
    const uint64_t keeps_ours = ((((ours | each_byte(0x80)) - theirs) >> 7) & each_byte(1)) * 0xff;
    store(&registers[group * 8], (ours & keeps_ours) | (theirs & ~keeps_ours));
  }
}

void merge_sparse(Bytes sparse, Registers& registers) {
  size_t offset = 0;
  for (size_t index = 0; index < kRegisterCount;) {
    const Run run = read_run(sparse, offset, index);
    offset += run.size;
    index += run.length;
    if (index > kRegisterCount) refuse(errors::kCorruptHyperLogLog);
    if (run.value == 0) continue;
    for (size_t i = run.first; i < index; ++i) registers[i] = std::max(registers[i], run.value);
  }
  if (offset != sparse.size()) refuse(errors::kCorruptHyperLogLog);
}

std::string encode_dense(const Registers& registers) {
  std::string dense(kDenseSize, '\0');
  for (size_t group = 0; group < kRegisterCount / 4; ++group) {
    const uint8_t* four = &registers[group * 4];
    const uint32_t bits = four[0] | four[1] << 6 | four[2] << 12 | four[3] << 18;
    std::memcpy(&dense[group * 3], &bits, 3);
  }
  return dense;
}

std::string encode_sparse(const Registers& registers) {
  std::string sparse;
  for (size_t first = 0, end = 0; first < kRegisterCount; first = end) {
    while (end < kRegisterCount && registers[end] == registers[first]) ++end;
    append_run(sparse, registers[first], end - first);
  }
  return sparse;
}

Run find_run(Bytes sparse, size_t index) {
  size_t offset = 0;
  size_t first = 0;
  while (true) {
    // In a long encoding few runs take two bytes, so most are passed eight at a time.
    for (; offset + 8 <= sparse.size(); offset += 8) {
      const auto runs = load<uint64_t>(sparse.data() + offset);
      const bool has_long_run = (~runs & (runs << 1) & each_byte(0x80)) != 0;
      if (has_long_run || first + total_length(runs) > index) break;
      first += total_length(runs);
    }
    for (const size_t stop = offset + 8; offset < stop;) {
      const Run run = read_run(sparse, offset, first);
      first += run.length;
      if (first > index) return run;
      offset += run.size;
    }
  }
}

void check_sparse(Bytes sparse) {
  const Run last = find_run(sparse, kRegisterCount - 1);
  if (last.first + last.length != kRegisterCount || last.offset + last.size != sparse.size()) {
    refuse(errors::kCorruptHyperLogLog);
  }
}

SparseEdit edit_sparse(Bytes sparse, const Run& run, size_t index, uint8_t value) {
  const size_t before = index - run.first;
  const size_t after = run.length - before - 1;
  SparseEdit edit{run.offset, run.size, {}};
  size_t length = 1;
  const auto join = [&](size_t offset) {
    const Run neighbor = read_run(sparse, offset, 0);
    if (neighbor.value != value || length + neighbor.length > kLongestValueRun) return;
    length += neighbor.length;
    edit.offset = std::min(edit.offset, offset);
    edit.removed += neighbor.size;
  };
  if (before == 0 && run.offset > 0 && starts_run(sparse, run.offset - 1)) join(run.offset - 1);
  if (after == 0 && run.offset + run.size < sparse.size()) join(run.offset + run.size);
  append_run(edit.inserted, run.value, before);
  append_run(edit.inserted, value, length);
  append_run(edit.inserted, run.value, after);
  return edit;
}

}  // namespace septet::hll

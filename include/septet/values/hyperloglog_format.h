#pragma once

#include <array>
#include <bit>
#include <string>

#include "septet/base/bytes.h"

// Redis's format for a HyperLogLog, which is a string value:
//
//   | "HYLL" | form: 1 B | unused: 3 B | cached count: 8 B | registers |
//
// The top bit of the count says that it is stale. Dense registers take 6 bits each, from the low bit of
// the first byte on. Sparse ones are runs, which together cover every register:
//
//   00nnnnnn            n + 1 zeros
//   01nnnnnn nnnnnnnn   n + 1 zeros
//   1vvvvvnn            n + 1 registers of value v + 1
namespace septet::hll {

constexpr int kIndexBits = 14;
constexpr size_t kRegisterCount = size_t{1} << kIndexBits;
constexpr size_t kDenseSize = kRegisterCount * 6 / 8;
constexpr uint8_t kLargestSparseValue = 32;

enum class Form : uint8_t { kDense, kSparse };

struct Header {
  static constexpr uint64_t kStale = uint64_t{1} << 63;

  std::array<char, 4> magic = {'H', 'Y', 'L', 'L'};
  Form form = Form::kSparse;
  std::array<char, 3> unused{};
  uint64_t count = kStale;
};

static_assert(sizeof(Header) == 16 && std::endian::native == std::endian::little);

// A byte for each register, below 64.
using Registers = std::array<uint8_t, kRegisterCount>;

inline uint8_t dense_get(const char* dense, size_t index) {
  const size_t bit = index * 6;
  // Reads the byte before a register that ends its byte, so as never to pass the end.
  const size_t at = (bit + 5) / 8 == 0 ? 0 : (bit + 5) / 8 - 1;
  return (load<uint16_t>(dense + at) >> (bit - at * 8)) & 63;
}
void dense_set(char* dense, size_t index, uint8_t value);

// These raise each of `registers` to its encoded value. Sparse runs that do not add up are refused.
void merge_dense(Bytes dense, Registers& registers);
void merge_sparse(Bytes sparse, Registers& registers);

std::string encode_dense(const Registers& registers);
// No register is above kLargestSparseValue.
std::string encode_sparse(const Registers& registers);

// One run of a sparse encoding.
struct Run {
  size_t offset;  // of its bytes
  size_t size;    // of its bytes
  size_t first;   // register
  size_t length;
  uint8_t value;
};

// The run that covers a register. Refuses an encoding that ends before it.
Run find_run(Bytes sparse, size_t index);
// Refuses an encoding whose runs do not add up.
void check_sparse(Bytes sparse);

// What to put in place of `removed` bytes at `offset`.
struct SparseEdit {
  size_t offset;
  size_t removed;
  std::string inserted;  // short enough to need no allocation
};

// Gives a register of `run` a value of at most kLargestSparseValue, joining runs where it can.
SparseEdit edit_sparse(Bytes sparse, const Run& run, size_t index, uint8_t value);

}  // namespace septet::hll

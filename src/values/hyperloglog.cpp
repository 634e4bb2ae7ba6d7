#include "septet/values/hyperloglog.h"

#include <cmath>
#include <numbers>

#include "septet/base/error.h"
#include "septet/values/errors.h"

namespace septet {
namespace hll {
namespace {

// The hash bits that are left once a register is picked.
constexpr int kRankBits = 64 - kIndexBits;

// Austin Appleby's MurmurHash64A. The format fixes it, and its seed.
uint64_t hash_element(Bytes element) {
  constexpr uint64_t kSeed = 0xadc83b19;
  constexpr uint64_t kMultiplier = 0xc6a4a7935bd1e995;
  const auto shift_mix = [](uint64_t bits) { return bits ^ (bits >> 47); };

  uint64_t hash = kSeed ^ (element.size() * kMultiplier);
  for (; element.size() >= 8; element.remove_prefix(8)) {
    hash = (hash ^ (shift_mix(load<uint64_t>(element.data()) * kMultiplier) * kMultiplier)) * kMultiplier;
  }
  if (!element.empty()) {
    std::array<char, 8> tail{};
    copy_bytes(tail.data(), element);
    hash = (hash ^ load<uint64_t>(tail.data())) * kMultiplier;
  }
  return shift_mix(shift_mix(hash) * kMultiplier);
}

// The estimator and its two series are from Otmar Ertl, "New cardinality estimation algorithms for
// HyperLogLog sketches" (2017), algorithm 6. Each series is summed until it stops changing.
double sigma(double x) {
  if (x == 1) return INFINITY;
  double sum = x;
  for (double weight = 1, last = -1; sum != last; weight *= 2) {
    last = sum;
    x *= x;
    sum += x * weight;
  }
  return sum;
}

double tau(double x) {
  if (x == 0 || x == 1) return 0;
  double sum = 1 - x;
  for (double weight = 0.5, last = -1; sum != last; weight /= 2) {
    last = sum;
    x = std::sqrt(x);
    sum -= (1 - x) * (1 - x) * weight;
  }
  return sum / 3;
}

int64_t estimate(const Registers& registers) {
  // Neighbors are often equal, and with one table each increment would wait for the last.
  std::array<std::array<uint16_t, 64>, 4> tables{};
  for (size_t i = 0; i < kRegisterCount; i += 4) {
    ++tables[0][registers[i]];
    ++tables[1][registers[i + 1]];
    ++tables[2][registers[i + 2]];
    ++tables[3][registers[i + 3]];
  }
  const auto holding = [&](int value) {
    return tables[0][value] + tables[1][value] + tables[2][value] + tables[3][value];
  };

  constexpr double kAll = kRegisterCount;
  double sum = kAll * tau(1 - holding(kRankBits + 1) / kAll);
  for (int value = kRankBits; value > 0; --value) sum = (sum + holding(value)) / 2;
  sum += kAll * sigma(holding(0) / kAll);
  const double count = 0.5 / std::numbers::ln2 * kAll * kAll / sum;
  return count < 0x1p63 ? std::llround(count) : INT64_MAX;  // only forged registers give more
}

void invalidate_count(char* value) { value[sizeof(Header) - 1] |= '\x80'; }

}  // namespace
}  // namespace hll

HyperLogLogView::HyperLogLogView(const ValkeyObject& object) {
  const Bytes text = object.payload();  // that of an integer is too short to pass
  if (text.size() < sizeof(header_)) refuse(errors::kNotHyperLogLog);
  header_ = load<hll::Header>(text.data());
  registers_ = text.substr(sizeof(header_));
  const bool has_form = is_dense() ? registers_.size() == hll::kDenseSize : header_.form == hll::Form::kSparse;
  if (header_.magic != hll::Header().magic || !has_form) refuse(errors::kNotHyperLogLog);
}

std::optional<int64_t> HyperLogLogView::cached_count() const {
  if ((header_.count & hll::Header::kStale) != 0) return std::nullopt;
  return static_cast<int64_t>(header_.count);
}

void HyperLogLogUnion::add(const HyperLogLogView& part) {
  has_dense_part_ |= part.is_dense();
  (part.is_dense() ? hll::merge_dense : hll::merge_sparse)(part.encoded_registers(), registers_);
}

int64_t HyperLogLogUnion::count() const { return hll::estimate(registers_); }

void HyperLogLog::create() {
  constexpr Bytes kAllZeros = "\x7f\xff";
  write({}, hll::Form::kSparse, kAllZeros);
}

bool HyperLogLog::add(Bytes element) {
  const uint64_t hash = hll::hash_element(element);
  const size_t index = hash % hll::kRegisterCount;
  const auto value = static_cast<uint8_t>(std::countr_zero(hash >> hll::kIndexBits | 1ULL << hll::kRankBits) + 1);

  const View old = view();
  if (!old.is_dense()) return raise_sparse(index, value);
  if (hll::dense_get(old.encoded_registers().data(), index) >= value) return false;
  char* text = editor_.mutable_payload();
  hll::dense_set(text + sizeof(hll::Header), index, value);
  hll::invalidate_count(text);
  return true;
}

bool HyperLogLog::raise_sparse(size_t index, uint8_t value) {
  const View old = view();
  const Bytes sparse = old.encoded_registers();
  const hll::Run run = hll::find_run(sparse, index);
  if (run.value >= value) return false;
  if (!is_checked_) hll::check_sparse(sparse);
  is_checked_ = true;

  if (value <= hll::kLargestSparseValue) {
    const hll::SparseEdit edit = hll::edit_sparse(sparse, run, index, value);
    const size_t size = sparse.size() - edit.removed + edit.inserted.size();
    if (size <= sparse.size() || !is_too_large_for_sparse(size)) {
      copy_bytes(editor_.splice(sizeof(hll::Header) + edit.offset, edit.removed, edit.inserted.size()), edit.inserted);
      hll::invalidate_count(editor_.mutable_payload());
      return true;
    }
  }
  hll::Registers registers{};
  hll::merge_sparse(sparse, registers);
  registers[index] = value;
  write(old.header(), hll::Form::kDense, hll::encode_dense(registers));
  return true;
}

void HyperLogLog::assign(const HyperLogLogUnion& all) {
  if (!editor_.exists()) create();
  const View old = view();
  if (!all.has_dense_part()) {
    const std::string sparse = hll::encode_sparse(all.registers());
    if (sparse.size() <= old.encoded_registers().size() || !is_too_large_for_sparse(sparse.size())) {
      return write(old.header(), hll::Form::kSparse, sparse);
    }
  }
  write(old.header(), hll::Form::kDense, hll::encode_dense(all.registers()));
}

void HyperLogLog::cache_count(int64_t count) { store(editor_.mutable_payload() + offsetof(hll::Header, count), count); }

void HyperLogLog::write(hll::Header header, hll::Form form, Bytes registers) {
  header.form = form;
  header.count |= hll::Header::kStale;
  char* text = editor_.assign(kType, Encoding::kRaw, sizeof(header) + registers.size());
  store(text, header);
  copy_bytes(text + sizeof(header), registers);
}

bool HyperLogLog::is_too_large_for_sparse(size_t encoded_size) const {
  return static_cast<int64_t>(sizeof(hll::Header) + encoded_size) > limits_.sparse_hyperloglog_bytes;
}

}  // namespace septet

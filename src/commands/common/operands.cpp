#include "septet/commands/common/operands.h"

#include <algorithm>
#include <span>

#include "septet/commands/common/errors.h"
#include "septet/keyspace/errors.h"

namespace septet {
namespace {

bool is_in_all(std::span<const Operand> operands, const Key& member) {
  return std::all_of(operands.begin(), operands.end(), [&](const Operand& one) { return one.score(member); });
}

bool is_in_any(std::span<const Operand> operands, const Key& member) {
  return std::any_of(operands.begin(), operands.end(), [&](const Operand& one) { return one.score(member); });
}

}  // namespace

Operand::Operand(const ValkeyObject* object) : object_(object) {
  if (object != nullptr) size_ = object->type() == Type::kSet ? SetView(*object).size() : SortedSetView(*object).size();
}

std::optional<double> Operand::score(const Key& member) const {
  if (object_ == nullptr) return std::nullopt;
  if (object_->type() == Type::kSortedSet) return SortedSetView(*object_).score(member);
  return SetView(*object_).contains(member) ? std::optional(1.0) : std::nullopt;
}

void Operand::for_each(Visit visit) const {
  if (object_ == nullptr) return;
  if (object_->type() == Type::kSortedSet) return SortedSetView(*object_).for_each(visit);
  SetView(*object_).for_each([&](Bytes member) { visit(member, 1); });
}

uint64_t Operand::scan(uint64_t cursor, Visit visit) const {
  if (object_ == nullptr) return 0;
  if (object_->type() == Type::kSortedSet) return SortedSetView(*object_).scan(cursor, visit);
  return SetView(*object_).scan(cursor, [&](Bytes member) { visit(member, 1); });
}

Operands read_operands(Call& call, Words keys, Type type) {
  Operands operands;
  operands.reserve(keys.size());
  for (const Word& key : keys) {
    const ValkeyObject* object = call.db.find(key_of(key));
    if (object != nullptr && object->type() != Type::kSet && object->type() != type) refuse(errors::kWrongType);
    operands.emplace_back(object);
  }
  return operands;
}

void put_smallest_first(Operands& operands) {
  std::stable_sort(operands.begin(), operands.end(), [](const auto& a, const auto& b) { return a.size() < b.size(); });
}

void for_each_in_intersection(const Operands& operands, Operand::Visit visit) {
  operands[0].for_each([&](Bytes member, double score) {
    if (is_in_all(std::span(operands).subspan(1), member)) visit(member, score);
  });
}

void for_each_in_difference(const Operands& operands, Operand::Visit visit) {
  // Each member of the first costs a lookup in every other. So those that are much smaller become one.
  ObjectBuilder builder(Type::kSet);
  Set merged(builder, kNeverPacked);
  Operands others;
  for (const Operand& other : std::span(operands).subspan(1)) {
    if (other.size() < operands[0].size() / 4) {
      other.for_each([&](Bytes member, double) { merged.add(member); });
    } else {
      others.push_back(other);
    }
  }
  others.emplace_back(&builder.object());
  operands[0].for_each([&](Bytes member, double score) {
    if (!is_in_any(others, member)) visit(member, score);
  });
}

int64_t next_intersection_limit(Arguments& args) {
  int64_t limit = 0;
  while (args.take("limit")) limit = args.next_count(errors::kNegativeLimit);
  args.expect_done();
  return limit == 0 ? INT64_MAX : limit;
}

int64_t intersection_size(Operands& operands, int64_t limit) {
  put_smallest_first(operands);
  int64_t count = 0;
  uint64_t cursor = 0;
  do {
    cursor = operands[0].scan(cursor, [&](Bytes member, double) {
      if (count < limit && is_in_all(std::span(operands).subspan(1), member)) ++count;
    });
  } while (cursor != 0 && count < limit);
  return count;
}

}  // namespace septet

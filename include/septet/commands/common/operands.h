#pragma once

#include <optional>
#include <vector>

#include "septet/dispatch/call.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"

// Unions, intersections and differences, for both sets and sorted sets.
namespace septet {

// One input: a sorted set, a set whose members all score 1, or a missing key.
class Operand {
 public:
  // The member's bytes last only for the call.
  using Visit = SortedSetView::Visit;

  // `object` may be null.
  explicit Operand(const ValkeyObject* object);

  size_t size() const { return size_; }
  std::optional<double> score(const Key& member) const;
  void for_each(Visit visit) const;
  uint64_t scan(uint64_t cursor, Visit visit) const;

  double weight = 1;

 private:
  const ValkeyObject* object_;
  size_t size_ = 0;
};

using Operands = std::vector<Operand>;

// For a result that is only read and dropped.
constexpr PackingLimits kNeverPacked{.set_integers = 0, .set_entries = 0, .sorted_set_entries = 0};

// Refuses a key that holds neither a set nor a `type`.
Operands read_operands(Call& call, Words keys, Type type);

// The order in which an intersection does the least work, and in which Redis adds scores up.
void put_smallest_first(Operands& operands);

// Visits the members of the first operand that every other has.
void for_each_in_intersection(const Operands& operands, Operand::Visit visit);
// Visits the members of the first operand that no other has.
void for_each_in_difference(const Operands& operands, Operand::Visit visit);

// Takes all the remaining arguments of SINTERCARD or ZINTERCARD.
int64_t next_intersection_limit(Arguments& args);
// Stops counting at `limit`.
int64_t intersection_size(Operands& operands, int64_t limit);

}  // namespace septet

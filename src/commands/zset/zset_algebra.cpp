// Unions, intersections and differences of sorted sets.

#include <cmath>
#include <span>

#include "septet/commands/common/operands.h"
#include "septet/commands/zset/errors.h"
#include "septet/commands/zset/zset_reply.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

enum class ZsetOperation { kUnion, kIntersection, kDifference };
enum class ScoreAggregate { kSum, kMin, kMax };

struct ZsetFormula {
  ZsetOperation operation;
  Operands operands;
  ScoreAggregate aggregate = ScoreAggregate::kSum;
  bool with_scores = false;
};

Operands next_zset_operands(Call& call) {
  const int64_t count = call.args.next_integer();
  if (count < 1) refuse(errors::kNoInputKeys, call.name());
  return read_operands(call, call.args.next_words(count), Type::kSortedSet);
}

ScoreAggregate next_score_aggregate(Arguments& args) {
  if (args.take("sum")) return ScoreAggregate::kSum;
  if (args.take("min")) return ScoreAggregate::kMin;
  if (args.take("max")) return ScoreAggregate::kMax;
  refuse(errors::kSyntax);
}

ZsetFormula next_zset_formula(Call& call, ZsetOperation operation, bool allows_scores) {
  Arguments& args = call.args;
  ZsetFormula formula{operation, next_zset_operands(call)};
  const bool combines = operation != ZsetOperation::kDifference;
  while (!args.done()) {
    if (combines && args.left() > formula.operands.size() && args.take("weights")) {
      for (Operand& operand : formula.operands) operand.weight = args.next_double(errors::kWeightNotFloat);
    } else if (combines && args.take("aggregate")) {
      formula.aggregate = next_score_aggregate(args);
    } else if (allows_scores && args.take("withscores")) {
      formula.with_scores = true;
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (combines) put_smallest_first(formula.operands);
  return formula;
}

// Redis counts infinity times zero, and infinity less infinity, as zero.
double zero_if_nan(double score) { return std::isnan(score) ? 0 : score; }

double aggregate_scores(ScoreAggregate aggregate, double so_far, double score) {
  if (aggregate == ScoreAggregate::kSum) return zero_if_nan(so_far + score);
  return (aggregate == ScoreAggregate::kMin ? score < so_far : score > so_far) ? score : so_far;
}

void build_zset_union(const ZsetFormula& formula, SortedSet& result) {
  for (const Operand& operand : formula.operands) {
    operand.for_each([&](Bytes name, double score) {
      const Key member(name);
      const double weighted = zero_if_nan(score * operand.weight);
      const std::optional<double> so_far = result.view().score(member);
      result.set(member, so_far ? aggregate_scores(formula.aggregate, *so_far, weighted) : weighted);
    });
  }
}

void build_zset_intersection(const ZsetFormula& formula, SortedSet& result) {
  const Operand& smallest = formula.operands[0];
  smallest.for_each([&](Bytes name, double first_score) {
    const Key member(name);
    double so_far = zero_if_nan(first_score * smallest.weight);
    for (const Operand& other : std::span(formula.operands).subspan(1)) {
      const std::optional<double> score = other.score(member);
      if (!score) return;
      so_far = aggregate_scores(formula.aggregate, so_far, *score * other.weight);
    }
    result.set(member, so_far);
  });
}

OwnedObject build_zset(const ZsetFormula& formula, const PackingLimits& limits) {
  ObjectBuilder builder(Type::kSortedSet);
  SortedSet result(builder, limits);
  switch (formula.operation) {
    case ZsetOperation::kUnion:
      build_zset_union(formula, result);
      break;
    case ZsetOperation::kIntersection:
      build_zset_intersection(formula, result);
      break;
    case ZsetOperation::kDifference:
      for_each_in_difference(formula.operands, [&](Bytes member, double score) { result.set(member, score); });
      break;
  }
  return builder.finish();
}

template <ZsetOperation Operation>
void reply_zset_operation(Call& call) {
  const ZsetFormula formula = next_zset_formula(call, Operation, true);
  const OwnedObject object = build_zset(formula, kNeverPacked);
  const SortedSetView result(*object);
  reply_ranks(call.reply, result, {0, result.size()}, Order::kAscending, formula.with_scores);
}

template <ZsetOperation Operation>
void store_zset_operation(Call& call) {
  const Key destination = call.args.next_key();
  OwnedObject result = build_zset(next_zset_formula(call, Operation, false), call.server.keyspace.options().packing);
  call.reply.integer(SortedSetView(*result).size());
  call.db.write(destination).store(std::move(result), {kSortedSetEvent, call.name()});
}

void zintercard(Call& call) {
  Operands operands = next_zset_operands(call);
  call.reply.integer(intersection_size(operands, next_intersection_limit(call.args)));
}

constexpr std::array<KeyRange, 2> kZsetStoreKeys = {key_at(1, kOverwrites), counted_keys(2, kReads)};
constexpr Bytes kZsetCombineUsage =
    "numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX>] [WITHSCORES]";
constexpr Bytes kZsetCombineStoreUsage =
    "destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX>]";

// clang-format off
constexpr Command kZsetAlgebraCommands[] = {
    {.name = "zunion", .run = reply_zset_operation<ZsetOperation::kUnion>, .arity = -3, .flags = kReadOnly,
     .keys = {counted_keys(1, kReads)},
     .usage = kZsetCombineUsage, .summary = "Returns the union of sorted sets."},
    {.name = "zinter", .run = reply_zset_operation<ZsetOperation::kIntersection>, .arity = -3, .flags = kReadOnly,
     .keys = {counted_keys(1, kReads)},
     .usage = kZsetCombineUsage, .summary = "Returns the intersection of sorted sets."},
    {.name = "zdiff", .run = reply_zset_operation<ZsetOperation::kDifference>, .arity = -3, .flags = kReadOnly,
     .keys = {counted_keys(1, kReads)},
     .usage = "numkeys key [key ...] [WITHSCORES]",
     .summary = "Returns the members of the first sorted set that no other has."},
    {.name = "zunionstore", .run = store_zset_operation<ZsetOperation::kUnion>, .arity = -4,
     .flags = kWrite | kDenyOom, .keys = kZsetStoreKeys,
     .usage = kZsetCombineStoreUsage, .summary = "Stores the union of sorted sets."},
    {.name = "zinterstore", .run = store_zset_operation<ZsetOperation::kIntersection>, .arity = -4,
     .flags = kWrite | kDenyOom, .keys = kZsetStoreKeys,
     .usage = kZsetCombineStoreUsage, .summary = "Stores the intersection of sorted sets."},
    {.name = "zdiffstore", .run = store_zset_operation<ZsetOperation::kDifference>, .arity = -4,
     .flags = kWrite | kDenyOom, .keys = kZsetStoreKeys,
     .usage = "destination numkeys key [key ...]",
     .summary = "Stores the members of the first sorted set that no other has."},
    {.name = "zintercard", .run = zintercard, .arity = -3, .flags = kReadOnly, .keys = {counted_keys(1, kReads)},
     .usage = "numkeys key [key ...] [LIMIT limit]", .summary = "Counts the members that sorted sets have in common."},
};
// clang-format on

}  // namespace

CommandFamily zset_algebra_commands() { return {"sorted-set", kSortedSetCategory, kZsetAlgebraCommands}; }

}  // namespace septet

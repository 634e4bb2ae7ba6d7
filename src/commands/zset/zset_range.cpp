// Commands on a range of a sorted set: by rank, by score or by name.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>
#include <variant>

#include "septet/commands/common/index_range.h"
#include "septet/commands/zset/errors.h"
#include "septet/commands/zset/zset_reply.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

enum class RangeBy { kRank, kScore, kName };

// Looser than a score, as in Redis: it may be empty, start with spaces, or overflow to infinity.
ScoreBound to_score_bound(Bytes text) {
  const bool is_exclusive = text.starts_with('(');
  if (is_exclusive) text.remove_prefix(1);
  if (const auto score = parse_double(text)) return {*score, is_exclusive};
  const std::string terminated(text);
  char* end = nullptr;
  const double score = std::strtod(terminated.c_str(), &end);
  if (*end != '\0' || std::isnan(score)) refuse(errors::kInvalidScoreBound);
  return {score, is_exclusive};
}

NameBound to_name_bound(Bytes text) {
  if (text == "-") return {NameBound::kBeforeAll};
  if (text == "+") return {NameBound::kAfterAll};
  if (text.starts_with('[')) return {NameBound::kInclusive, text.substr(1)};
  if (text.starts_with('(')) return {NameBound::kExclusive, text.substr(1)};
  refuse(errors::kInvalidNameBound);
}

// The part of `ranks` that starts `skipped` members in, in this order, and has at most `count`.
RankRange slice_ranks(RankRange ranks, Order order, size_t skipped, size_t count) {
  skipped = std::min(skipped, ranks.size());
  count = std::min(count, ranks.size() - skipped);
  const size_t begin = order == Order::kAscending ? ranks.begin + skipped : ranks.end - skipped - count;
  return {begin, begin + count};
}

// The two ends of a range, as a command gives them: in the order in which it walks.
class ZsetRange {
 public:
  ZsetRange(RangeBy by, Order order, Bytes from, Bytes to) : order_(order) {
    if (by != RangeBy::kRank && order == Order::kDescending) std::swap(from, to);
    switch (by) {
      case RangeBy::kRank:
        ends_ = Ends<int64_t>{to_integer(from), to_integer(to)};
        break;
      case RangeBy::kScore:
        ends_ = Ends<ScoreBound>{to_score_bound(from), to_score_bound(to)};
        break;
      case RangeBy::kName:
        ends_ = Ends<NameBound>{to_name_bound(from), to_name_bound(to)};
        break;
    }
  }

  // Where scores differ, what such a range holds depends on how the set is stored. So its effect gives ranks.
  bool is_by_name() const { return std::holds_alternative<Ends<NameBound>>(ends_); }

  RankRange ranks_in(const SortedSetView& set) const {
    if (const auto* scores = std::get_if<Ends<ScoreBound>>(&ends_)) return set.ranks_between(scores->low, scores->high);
    if (const auto* names = std::get_if<Ends<NameBound>>(&ends_)) return set.ranks_between(names->low, names->high);
    const auto& indexes = std::get<Ends<int64_t>>(ends_);
    const IndexRange range = range_of_elements(set.size(), indexes.low, indexes.high);
    return slice_ranks({0, set.size()}, order_, range.first, range.count);
  }

 private:
  template <typename Bound>
  struct Ends {
    Bound low;
    Bound high;
  };

  std::variant<Ends<int64_t>, Ends<ScoreBound>, Ends<NameBound>> ends_;
  Order order_;
};

ZsetRange next_zset_range(Arguments& args, RangeBy by) {
  const Words ends = args.next_words(2);
  return {by, Order::kAscending, ends[0].text, ends[1].text};
}

// All that follows the key in ZRANGE and its kin.
struct RangeQuery {
  RankRange ranks_in(const SortedSetView& set) const {
    // A negative offset skips everything, and a negative count takes everything.
    return slice_ranks(range.ranks_in(set), order, static_cast<size_t>(offset), static_cast<size_t>(count));
  }

  ZsetRange range;
  Order order;
  int64_t offset;
  int64_t count;
  bool with_scores;
};

// What a command's name already says cannot be given as an option.
struct RangeSyntax {
  std::optional<RangeBy> by;
  std::optional<Order> order;
  bool allows_scores = true;
};

RangeQuery next_range_query(Arguments& args, RangeSyntax syntax) {
  const Words ends = args.next_words(2);
  int64_t offset = 0;
  int64_t count = -1;
  bool with_scores = false;
  while (!args.done()) {
    if (syntax.allows_scores && args.take("withscores")) {
      with_scores = true;
    } else if (args.left() >= 3 && args.take("limit")) {
      offset = args.next_integer();
      count = args.next_integer();
    } else if (!syntax.order && args.take("rev")) {
      syntax.order = Order::kDescending;
    } else if (!syntax.by && args.take("byscore")) {
      syntax.by = RangeBy::kScore;
    } else if (!syntax.by && args.take("bylex")) {
      syntax.by = RangeBy::kName;
    } else {
      refuse(errors::kSyntax);
    }
  }
  const RangeBy by = syntax.by.value_or(RangeBy::kRank);
  const Order order = syntax.order.value_or(Order::kAscending);
  if (by == RangeBy::kRank && count != -1) refuse(errors::kLimitByRank);
  if (by == RangeBy::kName && with_scores) refuse(errors::kScoresByLex);
  return {{by, order, ends[0].text, ends[1].text}, order, by == RangeBy::kRank ? 0 : offset, count, with_scores};
}

void reply_range_query(Call& call, RangeSyntax syntax) {
  const Key key = call.args.next_key();
  const RangeQuery query = next_range_query(call.args, syntax);
  const auto set = call.db.read<SortedSet>(key);
  if (!set) return call.reply.array(0);
  reply_ranks(call.reply, *set, query.ranks_in(*set), query.order, query.with_scores);
}

void zrange(Call& call) { reply_range_query(call, {}); }

template <RangeBy By, Order Direction>
void zrange_by(Call& call) {
  reply_range_query(call, {By, Direction});
}

void zrangestore(Call& call) {
  const Key destination = call.args.next_key();
  const Key source = call.args.next_key();
  const RangeQuery query = next_range_query(call.args, {.allows_scores = false});

  ObjectBuilder builder(Type::kSortedSet);
  SortedSet result(builder, call.server.keyspace.options().packing);
  RankRange ranks{};
  if (const auto set = call.db.read<SortedSet>(source)) {
    ranks = query.ranks_in(*set);
    set->for_each(ranks, Order::kAscending, [&](Bytes member, double score) { result.set(member, score); });
  }
  call.reply.integer(result.view().size());
  WriteHandle handle = call.db.write(destination);
  if (query.range.is_by_name() && !ranks.empty()) {
    call.emit("ZRANGESTORE", destination, source, ranks.begin, ranks.end - 1);
  } else if (query.range.is_by_name() && handle) {
    call.emit("DEL", destination);
  }
  handle.store(builder.finish(), {kSortedSetEvent, "zrangestore"});
}

template <RangeBy By>
void zcount(Call& call) {
  const Key key = call.args.next_key();
  const ZsetRange range = next_zset_range(call.args, By);
  const auto set = call.db.read<SortedSet>(key);
  call.reply.integer(set ? range.ranks_in(*set).size() : 0);
}

template <RangeBy By>
void zremrange(Call& call) {
  const Key key = call.args.next_key();
  const ZsetRange range = next_zset_range(call.args, By);
  auto set = call.db.write<SortedSet>(key);
  const RankRange ranks = set ? range.ranks_in(set->view()) : RankRange{};
  if (!ranks.empty()) {
    set->remove(ranks);
    set.changed(call.name(), ranks.size());
    if (range.is_by_name()) call.emit("ZREMRANGEBYRANK", key, ranks.begin, ranks.end - 1);
  }
  call.reply.integer(ranks.size());
}

// clang-format off
constexpr Command kZsetRangeCommands[] = {
    {.name = "zrange", .run = zrange, .arity = -4, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
     .summary = "Returns a range of a sorted set."},
    {.name = "zrangestore", .run = zrangestore, .arity = -5, .flags = kWrite | kDenyOom,
     .keys = {key_at(1, kOverwrites), key_at(2, kReads)},
     .usage = "dst src min max [BYSCORE | BYLEX] [REV] [LIMIT offset count]",
     .summary = "Stores a range of a sorted set."},
    {.name = "zrevrange", .run = zrange_by<RangeBy::kRank, Order::kDescending>, .arity = -4, .flags = kReadOnly,
     .keys = {key_at(1, kReads)},
     .usage = "key start stop [WITHSCORES]", .summary = "Returns members by rank, from the highest score."},
    {.name = "zrangebyscore", .run = zrange_by<RangeBy::kScore, Order::kAscending>, .arity = -4, .flags = kReadOnly,
     .keys = {key_at(1, kReads)},
     .usage = "key min max [WITHSCORES] [LIMIT offset count]", .summary = "Returns the members between two scores."},
    {.name = "zrevrangebyscore", .run = zrange_by<RangeBy::kScore, Order::kDescending>, .arity = -4, .flags = kReadOnly,
     .keys = {key_at(1, kReads)},
     .usage = "key max min [WITHSCORES] [LIMIT offset count]",
     .summary = "Returns the members between two scores, highest first."},
    {.name = "zrangebylex", .run = zrange_by<RangeBy::kName, Order::kAscending>, .arity = -4, .flags = kReadOnly,
     .keys = {key_at(1, kReads)},
     .usage = "key min max [LIMIT offset count]", .summary = "Returns the members between two names."},
    {.name = "zrevrangebylex", .run = zrange_by<RangeBy::kName, Order::kDescending>, .arity = -4, .flags = kReadOnly,
     .keys = {key_at(1, kReads)},
     .usage = "key max min [LIMIT offset count]", .summary = "Returns the members between two names, last first."},
    {.name = "zcount", .run = zcount<RangeBy::kScore>, .arity = 4, .flags = kReadOnly | kFast,
     .keys = {key_at(1, kReads)},
     .usage = "key min max", .summary = "Counts the members between two scores."},
    {.name = "zlexcount", .run = zcount<RangeBy::kName>, .arity = 4, .flags = kReadOnly | kFast,
     .keys = {key_at(1, kReads)},
     .usage = "key min max", .summary = "Counts the members between two names."},
    {.name = "zremrangebyrank", .run = zremrange<RangeBy::kRank>, .arity = 4, .flags = kWrite,
     .keys = {key_at(1, kDeletes)},
     .usage = "key start stop", .summary = "Removes the members between two ranks."},
    {.name = "zremrangebyscore", .run = zremrange<RangeBy::kScore>, .arity = 4, .flags = kWrite,
     .keys = {key_at(1, kDeletes)},
     .usage = "key min max", .summary = "Removes the members between two scores."},
    {.name = "zremrangebylex", .run = zremrange<RangeBy::kName>, .arity = 4, .flags = kWrite,
     .keys = {key_at(1, kDeletes)},
     .usage = "key min max", .summary = "Removes the members between two names."},
};
// clang-format on

}  // namespace

CommandFamily zset_range_commands() { return {"sorted-set", kSortedSetCategory, kZsetRangeCommands}; }

}  // namespace septet

// Commands on single members of a sorted set.

#include <cmath>
#include <vector>

#include "septet/commands/common/random_picks.h"
#include "septet/commands/common/scanning.h"
#include "septet/commands/zset/errors.h"
#include "septet/commands/zset/zset_reply.h"
#include "septet/dispatch/errors.h"

namespace septet {
namespace {

struct ZaddOptions {
  bool needs_old_score() const { return only_new || only_existing || only_greater || only_less || increments; }

  // The score to store, if the options allow any.
  std::optional<double> decide(std::optional<double> old, double given) const {
    if (old ? only_new : only_existing) return std::nullopt;
    if (!old) return given;
    const double score = increments ? *old + given : given;
    if (std::isnan(score)) refuse(errors::kScoreIsNan);
    if ((only_greater && score <= *old) || (only_less && score >= *old)) return std::nullopt;
    return score;
  }

  bool only_new = false;
  bool only_existing = false;
  bool only_greater = false;
  bool only_less = false;
  bool counts_updates = false;
  bool increments = false;
};

// Leaves the pairs of scores and members.
ZaddOptions next_zadd_options(Arguments& args, ZaddOptions options) {
  const auto take = [&](Bytes word, bool& flag) { return args.take(word) && (flag = true); };
  while (take("nx", options.only_new) || take("xx", options.only_existing) || take("gt", options.only_greater) ||
         take("lt", options.only_less) || take("ch", options.counts_updates) || take("incr", options.increments)) {
  }
  if (args.done() || args.left() % 2 != 0) refuse(errors::kSyntax);
  if (options.only_new && options.only_existing) refuse(errors::kZaddXxAndNx);
  if (int{options.only_new} + int{options.only_greater} + int{options.only_less} > 1) refuse(errors::kZaddGtLtAndNx);
  if (options.increments && args.left() > 2) refuse(errors::kZaddIncrOnePair);
  return options;
}

void reply_score(Reply& reply, std::optional<double> score) { score ? reply.real(*score) : reply.null(); }

// ZINCRBY is ZADD with INCR.
template <bool Increments>
void zadd(Call& call) {
  const Key key = call.args.next_key();
  const ZaddOptions options = next_zadd_options(call.args, {.increments = Increments});
  const Words pairs = call.args.rest();
  // Later scores are parsed twice, which spares the usual single pair an allocation.
  const double first_score = to_double(pairs[0].text);
  for (size_t i = 2; i < pairs.size(); i += 2) to_double(pairs[i].text);

  auto set = call.db.write_or_create<SortedSet>(key);
  int64_t added = 0;
  int64_t updated = 0;
  std::optional<double> score;
  for (size_t i = 0; i < pairs.size(); i += 2) {
    const Key member = key_of(pairs[i + 1]);
    score = i == 0 ? first_score : to_double(pairs[i].text);
    if (options.needs_old_score()) score = options.decide(set->view().score(member), *score);
    if (!score) continue;
    const SortedSet::Outcome outcome = set->set(member, *score);
    added += outcome == SortedSet::Outcome::kAdded ? 1 : 0;
    updated += outcome == SortedSet::Outcome::kUpdated ? 1 : 0;
  }
  if (added + updated > 0) set.changed(options.increments ? "zincr" : "zadd", added + updated);
  if (options.increments) return reply_score(call.reply, score);
  call.reply.integer(options.counts_updates ? added + updated : added);
}

void zrem(Call& call) {
  auto set = call.db.write<SortedSet>(call.args.next_key());
  int64_t removed = 0;
  while (set && !call.args.done()) removed += set->remove(call.args.next_key()) ? 1 : 0;
  if (removed > 0) set.changed("zrem", removed);
  call.reply.integer(removed);
}

void zcard(Call& call) {
  const auto set = call.db.read<SortedSet>(call.args.next_key());
  call.reply.integer(set ? set->size() : 0);
}

void zscore(Call& call) {
  const auto set = call.db.read<SortedSet>(call.args.next_key());
  reply_score(call.reply, set ? set->score(call.args.next_key()) : std::nullopt);
}

void zmscore(Call& call) {
  const auto set = call.db.read<SortedSet>(call.args.next_key());
  call.reply.array(call.args.left());
  for (const Word& member : call.args.rest()) reply_score(call.reply, set ? set->score(key_of(member)) : std::nullopt);
}

template <Order Direction>
void zrank(Call& call) {
  const Key key = call.args.next_key();
  const Key member = call.args.next_key();
  if (call.args.left() > 1) refuse(errors::kWrongArity, call.name());
  const bool with_score = call.args.take("withscore");
  call.args.expect_done();

  const auto set = call.db.read<SortedSet>(key);
  const auto standing = set ? set->standing(member) : std::nullopt;
  if (!standing) return with_score ? call.reply.null_array() : call.reply.null();
  if (with_score) call.reply.array(2);
  call.reply.integer(Direction == Order::kAscending ? standing->rank : set->size() - 1 - standing->rank);
  if (with_score) call.reply.real(standing->score);
}

void zrandmember(Call& call) {
  using Scored = SortedSetView::Scored;
  const Key key = call.args.next_key();
  if (call.args.done()) {
    const auto set = call.db.read<SortedSet>(key);
    return set ? call.reply.bulk(set->random_member(call.random()).member) : call.reply.null();
  }

  const Picks picks = next_picks(call.args, "withscores");
  const auto set = call.db.read<SortedSet>(key);
  if (!set) return call.reply.array(0);
  const size_t size = set->size();
  check_reply_size(call, picks, set->object(), size);
  reply_scored_head(call.reply, picks.count_from(size), picks.with_values);
  pick_at_random<Scored>(
      picks, size, set->object().is_structure(), call.random(),
      [&](const auto& visit) { set->for_each([&](Bytes member, double score) {
                                 visit(Scored{member, score});
                               }); },
      [&] { return set->random_member(call.random()); }, [](const Scored& item) { return item.member; },
      [&](const Scored& item) { reply_scored_member(call.reply, item.member, item.score, picks.with_values); });
}

void zscan(Call& call) {
  const Key key = call.args.next_key();
  const uint64_t start = next_cursor(call.args);
  const auto set = call.db.read<SortedSet>(key);
  if (!set) return reply_scan_head(call.reply, 0, 0);
  const ScanOptions options = next_scan_options(call.args, ScanOf::kSortedSet);

  std::vector<SortedSetView::Scored> found;
  const uint64_t cursor = scan_steps(start, options.count, [&](uint64_t at, size_t& seen) {
    return set->scan(at, [&](Bytes member, double score) {
      if (options.matches(member)) found.push_back({member, score});
      ++seen;
    });
  });
  reply_scan_head(call.reply, cursor, found.size() * (options.names_only ? 1 : 2));
  for (const auto& item : found) {
    call.reply.bulk(item.member);
    if (!options.names_only) call.reply.bulk(NumberText(item.score).view());  // text in RESP3 too
  }
}

// clang-format off
constexpr Command kZsetCommands[] = {
    {.name = "zadd", .run = zadd<false>, .arity = -4, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kUpdates)},
     .member = 3, .usage = "key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]",
     .summary = "Adds members to a sorted set, or changes their scores."},
    {.name = "zincrby", .run = zadd<true>, .arity = 4, .flags = kWrite | kDenyOom | kFast,
     .keys = {key_at(1, kReadsAndUpdates)},
     .member = 3, .usage = "key increment member", .summary = "Adds to the score of a member."},
    {.name = "zrem", .run = zrem, .arity = -3, .flags = kWrite | kFast, .keys = {key_at(1, kDeletes)},
     .member = 2, .usage = "key member [member ...]", .summary = "Removes members from a sorted set."},
    {.name = "zcard", .run = zcard, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kInspects)},
     .usage = "key", .summary = "Counts the members of a sorted set."},
    {.name = "zscore", .run = zscore, .arity = 3, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key member", .summary = "Returns the score of a member."},
    {.name = "zmscore", .run = zmscore, .arity = -3, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key member [member ...]", .summary = "Returns the scores of several members."},
    {.name = "zrank", .run = zrank<Order::kAscending>, .arity = -3, .flags = kReadOnly | kFast,
     .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key member [WITHSCORE]", .summary = "Returns a member's rank, from the lowest score."},
    {.name = "zrevrank", .run = zrank<Order::kDescending>, .arity = -3, .flags = kReadOnly | kFast,
     .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key member [WITHSCORE]", .summary = "Returns a member's rank, from the highest score."},
    {.name = "zrandmember", .run = zrandmember, .arity = -2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key [count [WITHSCORES]]", .summary = "Returns random members of a sorted set."},
    {.name = "zscan", .run = zscan, .arity = -3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key cursor [MATCH pattern] [COUNT count] [NOSCORES]",
     .summary = "Walks the members of a sorted set in steps."},
};
// clang-format on

}  // namespace

CommandFamily zset_commands() { return {"sorted-set", kSortedSetCategory, kZsetCommands}; }

}  // namespace septet

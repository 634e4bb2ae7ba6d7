// Taking members from either end of a sorted set, with and without waiting.

#include <algorithm>

#include "septet/commands/common/multi_pop.h"
#include "septet/commands/zset/zset_reply.h"
#include "septet/dispatch/errors.h"

namespace septet {
namespace {

Bytes zpop_name(Order order) { return order == Order::kAscending ? "zpopmin" : "zpopmax"; }

// Removes up to `wanted` members, after reply(ranks) has answered with them.
template <typename WriteReply>
void pop_scored(Writer<SortedSet>& set, Order order, size_t wanted, WriteReply reply) {
  const size_t size = set->view().size();
  const size_t count = std::min(wanted, size);
  const RankRange ranks = order == Order::kAscending ? RankRange{0, count} : RankRange{size - count, size};
  reply(ranks);
  if (ranks.empty()) return;
  set->remove(ranks);
  set.changed(zpop_name(order), count);
}

// Pops one member, and writes it and its score.
void pop_one_scored(Reply& reply, Writer<SortedSet>& set, Order order) {
  pop_scored(set, order, 1, [&](RankRange ranks) {
    set->view().for_each(ranks, order, [&](Bytes member, double score) {
      reply.bulk(member);
      reply.real(score);
    });
  });
}

template <Order Direction>
void zpop(Call& call) {
  const Key key = call.args.next_key();
  if (call.args.left() > 1) refuse(errors::kSyntax);
  const bool has_count = !call.args.done();
  const size_t count = has_count ? call.args.next_count() : 1;

  auto set = call.db.write<SortedSet>(key);
  if (!set) return call.reply.array(0);
  if (!has_count) {
    call.reply.array(2);
    return pop_one_scored(call.reply, set, Direction);
  }
  pop_scored(set, Direction, count,
             [&](RankRange ranks) { reply_ranks(call.reply, set->view(), ranks, Direction, true); });
}

template <Order Direction>
void bzpop(Call& call) {
  const Words keys = call.args.next_words(call.args.left() - 1);
  const Millis deadline = call.next_timeout();
  for (const Word& key : keys) {
    auto set = call.db.write<SortedSet>(key_of(key));
    if (!set) continue;
    call.emit(zpop_name(Direction), key);
    call.reply.array(3);
    call.reply.bulk(key.text);
    return pop_one_scored(call.reply, set, Direction);
  }
  if (!call.block_on(keys, Type::kSortedSet, deadline)) call.reply.null_array();
}

Order next_zset_end(Arguments& args) {
  if (args.take("min")) return Order::kAscending;
  if (args.take("max")) return Order::kDescending;
  refuse(errors::kSyntax);
}

// False, with no reply, if none of the keys exists.
bool pop_first_zset(Call& call, const MultiPop<Order>& pop) {
  for (const Word& key : pop.keys) {
    auto set = call.db.write<SortedSet>(key_of(key));
    if (!set) continue;
    call.emit(zpop_name(pop.end), key, pop.count);
    call.reply.array(2);
    call.reply.bulk(key.text);
    pop_scored(set, pop.end, pop.count, [&](RankRange ranks) {
      call.reply.array(ranks.size());
      set->view().for_each(ranks, pop.end, [&](Bytes member, double score) {
        call.reply.array(2);  // in RESP2 too
        call.reply.bulk(member);
        call.reply.real(score);
      });
    });
    return true;
  }
  return false;
}

void zmpop(Call& call) {
  if (!pop_first_zset(call, next_multi_pop(call.args, next_zset_end))) call.reply.null_array();
}

void bzmpop(Call& call) {
  const auto pop = next_blocking_multi_pop(call, next_zset_end);
  if (!pop_first_zset(call, pop) && !call.block_on(pop.keys, Type::kSortedSet, pop.deadline)) call.reply.null_array();
}

// clang-format off
constexpr Command kZsetPopCommands[] = {
    {.name = "zpopmin", .run = zpop<Order::kAscending>, .arity = -2, .flags = kWrite | kFast,
     .keys = {key_at(1, kReadsAndDeletes)},
     .usage = "key [count]", .summary = "Removes and returns the members with the lowest scores."},
    {.name = "zpopmax", .run = zpop<Order::kDescending>, .arity = -2, .flags = kWrite | kFast,
     .keys = {key_at(1, kReadsAndDeletes)},
     .usage = "key [count]", .summary = "Removes and returns the members with the highest scores."},
    {.name = "bzpopmin", .run = bzpop<Order::kAscending>, .arity = -3, .flags = kWrite | kFast | kBlocking,
     .keys = {keys_from(1, kReadsAndDeletes, -2)},
     .usage = "key [key ...] timeout", .summary = "Pops the member with the lowest score, or waits for one."},
    {.name = "bzpopmax", .run = bzpop<Order::kDescending>, .arity = -3, .flags = kWrite | kFast | kBlocking,
     .keys = {keys_from(1, kReadsAndDeletes, -2)},
     .usage = "key [key ...] timeout", .summary = "Pops the member with the highest score, or waits for one."},
    {.name = "zmpop", .run = zmpop, .arity = -4, .flags = kWrite, .keys = {counted_keys(1, kReadsAndDeletes)},
     .usage = "numkeys key [key ...] <MIN | MAX> [COUNT count]",
     .summary = "Pops members from the first sorted set that exists."},
    {.name = "bzmpop", .run = bzmpop, .arity = -5, .flags = kWrite | kBlocking,
     .keys = {counted_keys(2, kReadsAndDeletes)},
     .usage = "timeout numkeys key [key ...] <MIN | MAX> [COUNT count]",
     .summary = "Pops members from the first sorted set that exists, or waits for one."},
};
// clang-format on

}  // namespace

CommandFamily zset_pop_commands() { return {"sorted-set", kSortedSetCategory, kZsetPopCommands}; }

}  // namespace septet

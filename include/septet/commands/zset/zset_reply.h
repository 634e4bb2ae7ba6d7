#pragma once

#include "septet/resp/reply.h"
#include "septet/values/sorted_set.h"

namespace septet {

// Starts an array of `count` members, each of which reply_scored_member then writes.
inline void reply_scored_head(Reply& reply, size_t count, bool with_scores) {
  if (with_scores) {
    reply.pairs(count);
  } else {
    reply.array(count);
  }
}

inline void reply_scored_member(Reply& reply, Bytes member, double score, bool with_scores) {
  if (with_scores) reply.pair();
  reply.bulk(member);
  if (with_scores) reply.real(score);
}

inline void reply_ranks(Reply& reply, const SortedSetView& set, RankRange ranks, Order order, bool with_scores) {
  reply_scored_head(reply, ranks.size(), with_scores);
  set.for_each(ranks, order,
               [&](Bytes member, double score) { reply_scored_member(reply, member, score, with_scores); });
}

}  // namespace septet

#pragma once

#include "septet/commands/common/errors.h"
#include "septet/dispatch/call.h"

namespace septet {

// The arguments of LMPOP, ZMPOP and their blocking forms. `End` says which end to pop from.
template <typename End>
struct MultiPop {
  Words keys;
  End end;
  size_t count = 1;
  Millis deadline = 0;  // of a blocking form
};

// Takes "numkeys key [key ...] end [COUNT count]", which is all the remaining arguments.
template <typename End>
MultiPop<End> next_multi_pop(Arguments& args, End (*next_end)(Arguments&)) {
  const Words keys = args.next_words(args.next_integer_between(1, INT64_MAX, errors::kNumkeysNotPositive));
  const End end = next_end(args);
  const size_t count = args.take("count") ? args.next_integer_between(1, INT64_MAX, errors::kCountNotPositive) : 1;
  args.expect_done();
  return {keys, end, count};
}

// The timeout comes first, but Redis finds fault with it last.
template <typename End>
MultiPop<End> next_blocking_multi_pop(Call& call, End (*next_end)(Arguments&)) {
  Arguments after_timeout = call.args;
  after_timeout.next();
  MultiPop<End> pop = next_multi_pop(after_timeout, next_end);
  pop.deadline = call.next_timeout();
  return pop;
}

}  // namespace septet

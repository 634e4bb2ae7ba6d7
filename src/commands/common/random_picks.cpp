#include "septet/commands/common/random_picks.h"

#include "septet/commands/common/errors.h"

namespace septet {

Picks next_picks(Arguments& args, Bytes values_word) {
  const int64_t count = args.next_integer_between(-INT64_MAX, INT64_MAX);
  const Picks picks{.count = static_cast<size_t>(std::abs(count)),
                    .is_distinct = count >= 0,
                    .with_values = !values_word.empty() && args.take(values_word)};
  args.expect_done();
  if (picks.with_values && picks.count > INT64_MAX / 2) refuse(errors::kOutOfRange);
  return picks;
}

void check_reply_size(const Call& call, const Picks& picks, const ValkeyObject& collection, size_t size) {
  constexpr size_t kFraming = 8;
  const size_t bytes_each = collection.total_bytes() / std::max<size_t>(size, 1) + kFraming;
  if (!picks.is_distinct && picks.count > call.max_string_size() / bytes_each) refuse(errors::kOutOfRange);
}

}  // namespace septet

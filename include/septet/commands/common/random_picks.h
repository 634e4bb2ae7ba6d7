#pragma once

#include <algorithm>
#include <unordered_set>
#include <vector>

#include "septet/dispatch/call.h"

namespace septet {

// The count of SRANDMEMBER, HRANDFIELD or ZRANDMEMBER, and the option that may follow it.
struct Picks {
  // How many a collection of this size gives.
  size_t count_from(size_t size) const { return is_distinct ? std::min(count, size) : count; }

  size_t count = 0;
  bool is_distinct = true;  // a negative count allows repeats
  bool with_values = false;
};

// Takes all the remaining arguments. `values_word` is the option in lower case, or empty for none.
Picks next_picks(Arguments& args, Bytes values_word);

// Refuses repeats that would make a reply larger than the longest string.
void check_reply_size(const Call& call, const Picks& picks, const ValkeyObject& collection, size_t size);

// Calls emit(Item) picks.count_from(size) times, each item equally likely.
//   for_each(visit)  calls visit(Item) for all `size` items
//   draw()           gives one at random; only used if `can_draw`, as for a table
//   name_of(Item)    gives Bytes that last for the whole call
template <typename Item, typename ForEach, typename Draw, typename NameOf, typename Emit>
void pick_at_random(const Picks& picks, size_t size, bool can_draw, Random& random, ForEach for_each, Draw draw,
                    NameOf name_of, Emit emit) {
  size_t wanted = picks.count_from(size);
  if (!picks.is_distinct && can_draw) {
    for (; wanted > 0; --wanted) emit(draw());
  } else if (!picks.is_distinct) {
    std::vector<Item> items;
    items.reserve(size);
    for_each([&](const Item& item) { items.push_back(item); });
    for (; wanted > 0; --wanted) emit(items[random.below(size)]);
  } else if (can_draw && wanted < size / 4) {
    std::unordered_set<const char*> taken(wanted);
    while (taken.size() < wanted) {
      if (const Item item = draw(); taken.insert(name_of(item).data()).second) emit(item);
    }
  } else {
    // One pass, taking each item with the chance that is left for it.
    for_each([&](const Item& item) {
      if (random.below(size--) >= wanted) return;
      --wanted;
      emit(item);
    });
  }
}

}  // namespace septet

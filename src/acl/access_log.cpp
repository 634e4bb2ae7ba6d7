#include "septet/acl/access_log.h"

#include <algorithm>

namespace septet {

void AccessLog::add(Entry entry, Millis now, size_t max_entries) {
  constexpr Millis kGroupingTime = 60'000;
  constexpr size_t kEntriesSearched = 10;
  const auto end = entries_.begin() + static_cast<std::ptrdiff_t>(std::min(entries_.size(), kEntriesSearched));
  const auto like = std::find_if(entries_.begin(), end, [&](const Entry& other) {
    return other.reason == entry.reason && now - other.updated_at <= kGroupingTime && other.context == entry.context &&
           other.object == entry.object && other.user == entry.user;
  });
  entry.updated_at = now;
  if (like == end) {
    entry.id = next_id_++;
    entry.created_at = now;
  } else {
    entry.id = like->id;
    entry.created_at = like->created_at;
    entry.count = like->count + 1;
    entries_.erase(like);
  }
  entries_.push_front(std::move(entry));
  while (entries_.size() > max_entries) entries_.pop_back();
}

}  // namespace septet

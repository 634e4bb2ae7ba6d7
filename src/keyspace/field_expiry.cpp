// The parts of Database that expire fields which nobody has asked for.

#include <vector>

#include "septet/keyspace/fields.h"

namespace septet {
namespace {

// A search that finds nothing expired looks at about 100,000 keys a second.
constexpr size_t kKeysBetweenRests = 1000;
constexpr Millis kSearchRest = 10;

bool has_expired_field(const ValkeyObject& object, Millis now) {
  return FieldMetadata{earliest_field_deadline(object)}.is_expired(now);
}

}  // namespace

void Database::expire_few_fields(const Key& written) {
  if (!common_.active_expiry || common_.deletion_suspended || common_.is_replaying) return;
  const bool is_sorted = common_.options.field_expiry_mode == FieldExpiryMode::kSort;
  for (size_t left = kFieldsExpiredPerWrite; left > 0;) {
    ValkeyObject* hash = is_sorted ? tables_.hashes.front() : tables_.keys.get(written);
    if (hash == nullptr || !has_expired_field(*hash, now())) return;
    Budget budget = Budget::unlimited();
    const size_t expired = expire_fields_of(hash, left, budget);
    field_stats_.expired_by_writes += expired;
    left -= std::max<size_t>(expired, 1);
  }
}

Millis Database::delete_expired_fields(Budget& budget) {
  if (tables_.hashes.size() == 0) return kNever;
  const int64_t start = monotonic_nanos();
  size_t expired = 0;
  const bool is_sorted = common_.options.field_expiry_mode == FieldExpiryMode::kSort;
  const Millis next = is_sorted ? take_expired_fields(budget, expired) : search_expired_fields(budget, expired);
  field_stats_.expired_in_background += expired;
  if (expired != 0) common_.stats.field_slices.add(monotonic_nanos() - start);
  return next;
}

Millis Database::take_expired_fields(Budget& budget, size_t& expired) {
  while (ValkeyObject* hash = tables_.hashes.front()) {
    const Millis earliest = HashView(*hash).earliest_deadline();
    if (earliest >= now() || budget.is_spent()) return earliest;
    expired += expire_fields_of(hash, SIZE_MAX, budget);
  }
  return kNever;
}

Millis Database::search_expired_fields(Budget& budget, size_t& expired) {
  ExpiringHashes::Search& search = tables_.hashes.search();
  const auto next_work = [&] { return std::max(search.earliest, search.rests_until); };
  std::vector<ValkeyObject*> hashes;
  for (size_t fruitless = 0; next_work() < now() && !budget.is_spent(); budget.spend()) {
    if (search.cursor == 0) search.earliest_in_pass = kNever;
    hashes.clear();
    const uint64_t next = tables_.keys.scan(search.cursor, [&](KeyTable::Slot slot) {
      ++fruitless;
      budget.spend();
      if (has_expired_field(*slot.get(), now())) return hashes.push_back(slot.get());
      search.earliest_in_pass = earlier_deadline(search.earliest_in_pass, earliest_field_deadline(*slot.get()));
    });
    for (ValkeyObject* hash : hashes) {
      fruitless = 0;
      expired += expire_fields_of(hash, SIZE_MAX, budget);
      if (budget.is_spent()) return next_work();  // the cursor stays, so work resumes inside these hashes
    }
    search.cursor = next;
    if (next == 0) search.earliest = search.earliest_in_pass;
    if (next == 0 || fruitless >= kKeysBetweenRests) search.rests_until = now() + kSearchRest;
  }
  return next_work();
}

// `hash` has an expired field. Deletes at least one, unless the key itself is expired and goes instead.
size_t Database::expire_fields_of(ValkeyObject* hash, size_t most, Budget& budget) {
  constexpr size_t kBatch = 64;
  constexpr int64_t kStepsToOpen = 4;
  const Key key(hash->key());
  budget.spend(kStepsToOpen);
  if (hash->is_expired(now())) {
    expire(key, hash);
    return 0;
  }
  FieldWriter writer(*this, key, hash->type(), hash);
  size_t total = 0;
  size_t expired = 0;
  do {
    expired = writer.delete_expired(std::min(kBatch, most - total));
    total += expired;
    budget.spend(static_cast<int64_t>(expired));
  } while (expired == kBatch && total < most && !budget.is_spent());
  return total;
}

}  // namespace septet

// Commands on single places of a sorted set.

#include "septet/commands/geo/geo_syntax.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/values/geo_area.h"

namespace septet {
namespace {

void geoadd(Call& call) {
  const Key key = call.args.next_key();
  bool only_new = false;
  bool only_existing = false;
  bool counts_updates = false;
  const auto take = [&](Bytes word, bool& flag) { return call.args.take(word) && (flag = true); };
  while (take("nx", only_new) || take("xx", only_existing) || take("ch", counts_updates)) {
  }
  if (call.args.done() || call.args.left() % 3 != 0 || (only_new && only_existing)) refuse(errors::kSyntax);
  for (Arguments ahead = call.args; !ahead.done(); ahead.next()) next_position(ahead);

  auto set = call.db.write_or_create<SortedSet>(key);
  int64_t added = 0;
  int64_t updated = 0;
  while (!call.args.done()) {
    const auto score = static_cast<double>(geo::Cell::at(next_position(call.args)).score());
    const Key member = call.args.next_key();
    if ((only_new || only_existing) && set->view().score(member).has_value() == only_new) continue;
    const SortedSet::Outcome outcome = set->set(member, score);
    added += outcome == SortedSet::Outcome::kAdded ? 1 : 0;
    updated += outcome == SortedSet::Outcome::kUpdated ? 1 : 0;
  }
  if (added + updated > 0) set.changed("zadd", added + updated);
  call.reply.integer(counts_updates ? added + updated : added);
}

std::optional<geo::Position> position_in(const std::optional<SortedSetView>& set, const Key& member) {
  const std::optional<double> score = set ? set->score(member) : std::nullopt;
  if (!score) return std::nullopt;
  return geo::Cell::of_score(*score).center();
}

void geopos(Call& call) {
  const auto set = call.db.read<SortedSet>(call.args.next_key());
  call.reply.array(call.args.left());
  while (!call.args.done()) {
    const auto position = position_in(set, call.args.next_key());
    if (position) {
      reply_position(call.reply, *position);
    } else {
      call.reply.null_array();
    }
  }
}

void geohash(Call& call) {
  const auto set = call.db.read<SortedSet>(call.args.next_key());
  call.reply.array(call.args.left());
  while (!call.args.done()) {
    if (const auto position = position_in(set, call.args.next_key())) {
      const auto text = geo::geohash_text(*position);
      call.reply.bulk(Bytes(text.data(), text.size()));
    } else {
      call.reply.null();
    }
  }
}

void geodist(Call& call) {
  const Key key = call.args.next_key();
  const Key first = call.args.next_key();
  const Key second = call.args.next_key();
  const double unit = call.args.left() == 1 ? next_length_unit(call.args) : 1;
  call.args.expect_done();

  const auto set = call.db.read<SortedSet>(key);
  const auto from = position_in(set, first);
  const auto to = position_in(set, second);
  if (!from || !to) return call.reply.null();
  reply_distance(call.reply, geo::distance_between(*from, *to) / unit);
}

// clang-format off
constexpr Command kGeoCommands[] = {
    {.name = "geoadd", .run = geoadd, .arity = -5, .flags = kWrite | kDenyOom, .keys = {key_at(1, kUpdates)},
     .member = 4, .usage = "key [NX | XX] [CH] longitude latitude member [longitude latitude member ...]",
     .summary = "Adds places to a sorted set, or moves them."},
    {.name = "geopos", .run = geopos, .arity = -2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key [member [member ...]]", .summary = "Returns the longitude and latitude of places."},
    {.name = "geohash", .run = geohash, .arity = -2, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key [member [member ...]]", .summary = "Returns the standard geohash of places."},
    {.name = "geodist", .run = geodist, .arity = -4, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .member = 2, .usage = "key member1 member2 [M | KM | FT | MI]",
     .summary = "Returns the distance between two places."},
};
// clang-format on

}  // namespace

CommandFamily geo_commands() { return {"geo", kGeoCategory, kGeoCommands}; }

}  // namespace septet

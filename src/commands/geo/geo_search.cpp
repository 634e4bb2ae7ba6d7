// Commands that find the places in an area: GEOSEARCH, and the older GEORADIUS with its kin.

#include <algorithm>
#include <tuple>
#include <vector>

#include "septet/commands/geo/errors.h"
#include "septet/commands/geo/geo_syntax.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/keyspace.h"
#include "septet/values/geo_area.h"

namespace septet {
namespace {

enum class GeoCenter { kUnknown, kPosition, kMember };
enum class GeoShape { kUnknown, kCircle, kBox };
enum class GeoSyntax { kRadius, kRadiusReadOnly, kSearch, kSearchStore };

// A search, as its arguments are read. The source is looked up first, as in Redis, so that the same
// error wins.
class GeoQuery {
 public:
  explicit GeoQuery(Call& call) : call_(call), args_(call.args), set_(call.db.read<SortedSet>(args_.next_key())) {}

  void store_at(const Key& key) { destination_ = key; }

  // What GEORADIUS and its kin give before their options.
  void read_center_and_radius(GeoCenter kind) {
    read_center(kind);
    if (kind == GeoCenter::kMember && !set_) {
      args_.next_words(2);
    } else {
      read_circle();
    }
  }

  void read_options(GeoSyntax syntax) {
    const bool is_search = syntax == GeoSyntax::kSearch || syntax == GeoSyntax::kSearchStore;
    while (!args_.done()) {
      if (!take_result_option() && !take_store_option(syntax) && !(is_search && take_area_option())) {
        refuse(errors::kSyntax);
      }
    }
    if (destination_ && detail_count() > 0) {
      refuse(errors::kStoreWithDetails, is_search ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS");
    }
    if (is_search && center_kind_ == GeoCenter::kUnknown) refuse(errors::kNoCenter, args_.words()[0].text);
    if (is_search && shape_ == GeoShape::kUnknown) refuse(errors::kNoShape, args_.words()[0].text);
    if (takes_any_ && !count_) refuse(errors::kAnyWithoutCount);
    if (count_ && !takes_any_ && !order_) order_ = Order::kAscending;
  }

  void answer(Bytes store_event) const {
    const std::vector<geo::Place> places = find();
    if (destination_) {
      store_places(places, store_event);
    } else {
      reply_places(places);
    }
  }

 private:
  bool take(Bytes word, size_t arguments) { return args_.left() > arguments && args_.take(word); }
  size_t detail_count() const { return size_t{with_distance_} + size_t{with_score_} + size_t{with_position_}; }

  void read_center(GeoCenter kind) {
    center_kind_ = kind;
    if (kind == GeoCenter::kPosition) {
      center_ = next_position(args_);
      return;
    }
    const Key member = args_.next_key();
    if (!set_) return;
    const std::optional<double> score = set_->score(member);
    if (!score) refuse(errors::kNoSuchPlace);
    center_ = geo::Cell::of_score(*score).center();
  }

  void read_circle() {
    shape_ = GeoShape::kCircle;
    radius_ = args_.next_double(errors::kRadiusNotNumber);
    if (radius_ < 0) refuse(errors::kNegativeRadius);
    unit_ = next_length_unit(args_);
  }

  void read_box() {
    shape_ = GeoShape::kBox;
    width_ = args_.next_double(errors::kWidthNotNumber);
    height_ = args_.next_double(errors::kHeightNotNumber);
    if (width_ < 0 || height_ < 0) refuse(errors::kNegativeBox);
    unit_ = next_length_unit(args_);
  }

  bool take_area_option() {
    if (center_kind_ != GeoCenter::kPosition && take("frommember", 1)) {
      read_center(GeoCenter::kMember);
    } else if (center_kind_ != GeoCenter::kMember && take("fromlonlat", 2)) {
      read_center(GeoCenter::kPosition);
    } else if (shape_ != GeoShape::kBox && take("byradius", 2)) {
      read_circle();
    } else if (shape_ != GeoShape::kCircle && take("bybox", 3)) {
      read_box();
    } else {
      return false;
    }
    return true;
  }

  bool take_result_option() {
    if (args_.take("withdist")) {
      with_distance_ = true;
    } else if (args_.take("withhash")) {
      with_score_ = true;
    } else if (args_.take("withcoord")) {
      with_position_ = true;
    } else if (args_.take("any")) {
      takes_any_ = true;
    } else if (args_.take("asc")) {
      order_ = Order::kAscending;
    } else if (args_.take("desc")) {
      order_ = Order::kDescending;
    } else if (take("count", 1)) {
      count_ = args_.next_integer_from(1, errors::kGeoCountNotPositive);
    } else {
      return false;
    }
    return true;
  }

  bool take_store_option(GeoSyntax syntax) {
    const bool stores_distance = is_word(args_.peek(), "storedist");
    if (syntax == GeoSyntax::kRadius && (take("store", 1) || take("storedist", 1))) {
      destination_ = args_.next_key();
    } else if (syntax != GeoSyntax::kSearchStore || !args_.take("storedist")) {
      return false;
    }
    stores_distance_ = stores_distance;
    return true;
  }

  std::vector<geo::Place> find() const {
    std::vector<geo::Place> places;
    if (!set_) return places;
    const geo::Area area = shape_ == GeoShape::kBox ? geo::Area::box(center_, width_ * unit_, height_ * unit_)
                                                    : geo::Area::circle(center_, radius_ * unit_);
    const size_t count = count_.value_or(set_->size());
    const auto comes_first = [&](const geo::Place& a, const geo::Place& b) {
      if (a.distance != b.distance) return (a.distance < b.distance) == (order_ == Order::kAscending);
      return std::tie(a.score, a.name) < std::tie(b.score, b.name);
    };
    const auto keep_best = [&] {
      std::nth_element(places.begin(), places.begin() + count, places.end(), comes_first);
      places.resize(count);
    };

    // Trimming as it goes keeps memory in proportion to the result, and not to the area.
    constexpr size_t kLeastSurplus = 64;
    places.reserve(kLeastSurplus);
    geo::for_each_place(*set_, area, [&](const geo::Place& place) {
      places.push_back(place);
      if (places.size() > count && places.size() - count >= std::max(count, kLeastSurplus)) keep_best();
      return !takes_any_ || places.size() < count;
    });
    if (places.size() > count) keep_best();
    if (order_) std::sort(places.begin(), places.end(), comes_first);
    return places;
  }

  void reply_places(const std::vector<geo::Place>& places) const {
    Reply& reply = call_.reply;
    reply.array(places.size());
    for (const geo::Place& place : places) {
      if (detail_count() > 0) reply.array(1 + detail_count());
      reply.bulk(place.name);
      if (with_distance_) reply_distance(reply, place.distance / unit_);
      if (with_score_) reply.integer(static_cast<int64_t>(place.score));
      if (with_position_) reply_position(reply, geo::Cell::of_score(place.score).center());
    }
  }

  void store_places(const std::vector<geo::Place>& places, Bytes event) const {
    // Another server, or another version, may choose other places for ANY or among ties.
    const bool emits_result = count_ && !places.empty() && call_.effects != nullptr;
    EffectWords pairs = call_.effect_words();
    ObjectBuilder builder(Type::kSortedSet);
    SortedSet result(builder, call_.server.keyspace.options().packing);
    for (const geo::Place& place : places) {
      const double score = stores_distance_ ? place.distance / unit_ : place.score;
      result.set(place.name, score);
      if (!emits_result) continue;
      pairs.add(NumberText(score).view());
      pairs.add(place.name);
    }
    call_.db.write(*destination_).store(builder.finish(), {kSortedSetEvent, event}, places.size());
    if (emits_result) {
      call_.emit("DEL", *destination_);
      call_.emit("ZADD", *destination_, pairs);
    }
    call_.reply.integer(static_cast<int64_t>(places.size()));
  }

  Call& call_;
  Arguments& args_;
  std::optional<SortedSetView> set_;

  GeoCenter center_kind_ = GeoCenter::kUnknown;
  geo::Position center_;
  GeoShape shape_ = GeoShape::kUnknown;
  double radius_ = 0;
  double width_ = 0;
  double height_ = 0;
  double unit_ = 1;  // in meters

  std::optional<Order> order_;
  std::optional<size_t> count_;
  bool takes_any_ = false;
  bool with_distance_ = false;
  bool with_score_ = false;
  bool with_position_ = false;
  std::optional<Key> destination_;
  bool stores_distance_ = false;
};

template <GeoCenter Center, GeoSyntax Syntax>
void georadius(Call& call) {
  GeoQuery query(call);
  query.read_center_and_radius(Center);
  query.read_options(Syntax);
  query.answer("georadiusstore");
}

void geosearch(Call& call) {
  GeoQuery query(call);
  query.read_options(GeoSyntax::kSearch);
  query.answer({});
}

void geosearchstore(Call& call) {
  const Key destination = call.args.next_key();
  GeoQuery query(call);
  query.store_at(destination);
  query.read_options(GeoSyntax::kSearchStore);
  query.answer("geosearchstore");
}

// The source, and the key of the last STORE or STOREDIST.
template <size_t FirstOption>
void find_georadius_keys(Words words, KeyVisitor visit) {
  visit(1, kReads);
  size_t destination = 0;
  for (size_t index = FirstOption; index + 1 < words.size(); ++index) {
    if (is_word(words[index].text, "store") || is_word(words[index].text, "storedist")) destination = ++index;
  }
  if (destination != 0) visit(destination, kOverwrites);
}

// clang-format off
#define RADIUS_USAGE "radius <M | KM | FT | MI> [WITHCOORD] [WITHDIST] [WITHHASH] [COUNT count [ANY]] [ASC | DESC]"
#define SEARCH_USAGE "<FROMMEMBER member | FROMLONLAT longitude latitude> " \
    "<BYRADIUS radius <M | KM | FT | MI> | BYBOX width height <M | KM | FT | MI>> [ASC | DESC] [COUNT count [ANY]]"

constexpr Command kGeoSearchCommands[] = {
    {.name = "geosearch", .run = geosearch, .arity = -7, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key " SEARCH_USAGE " [WITHCOORD] [WITHDIST] [WITHHASH]",
     .summary = "Returns the places in a circle or a box."},
    {.name = "geosearchstore", .run = geosearchstore, .arity = -8, .flags = kWrite | kDenyOom,
     .keys = {key_at(1, kOverwrites), key_at(2, kReads)},
     .usage = "destination source " SEARCH_USAGE " [STOREDIST]", .summary = "Stores the places in a circle or a box."},
    {.name = "georadius", .run = georadius<GeoCenter::kPosition, GeoSyntax::kRadius>, .arity = -6,
     .flags = kWrite | kDenyOom | kMovableKeys, .keys = {key_at(1, kReads)}, .find_keys = find_georadius_keys<6>,
     .usage = "key longitude latitude " RADIUS_USAGE " [STORE key | STOREDIST key]",
     .summary = "Returns or stores the places around a position."},
    {.name = "georadius_ro", .run = georadius<GeoCenter::kPosition, GeoSyntax::kRadiusReadOnly>, .arity = -6,
     .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key longitude latitude " RADIUS_USAGE, .summary = "Returns the places around a position."},
    {.name = "georadiusbymember", .run = georadius<GeoCenter::kMember, GeoSyntax::kRadius>, .arity = -5,
     .flags = kWrite | kDenyOom | kMovableKeys, .keys = {key_at(1, kReads)}, .find_keys = find_georadius_keys<5>,
     .usage = "key member " RADIUS_USAGE " [STORE key | STOREDIST key]",
     .summary = "Returns or stores the places around a member."},
    {.name = "georadiusbymember_ro", .run = georadius<GeoCenter::kMember, GeoSyntax::kRadiusReadOnly>, .arity = -5,
     .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key member " RADIUS_USAGE, .summary = "Returns the places around a member."},
};

#undef RADIUS_USAGE
#undef SEARCH_USAGE
// clang-format on

}  // namespace

CommandFamily geo_search_commands() { return {"geo", kGeoCategory, kGeoSearchCommands}; }

}  // namespace septet

// SORT: orders a list, a set or a sorted set, by its own elements or by other keys.

#include <algorithm>
#include <cmath>
#include <vector>

#include "septet/acl/access.h"
#include "septet/commands/keys/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/keyspace/errors.h"
#include "septet/keyspace/keyspace.h"
#include "septet/values/hash.h"
#include "septet/values/list.h"
#include "septet/values/set.h"
#include "septet/values/sorted_set.h"
#include "septet/values/string.h"

namespace septet {
namespace {

// The argument of BY or GET. An element takes the place of the first * to name a string, or a hash
// if "->field" follows. "#" stands for the element itself.
class SortPattern {
 public:
  explicit SortPattern(Bytes text) : is_element_(text == "#") {
    const size_t star = text.find('*');
    has_star_ = star != Bytes::npos;
    if (!has_star_) return;
    prefix_ = text.substr(0, star);
    suffix_ = text.substr(star + 1);
    if (const size_t arrow = suffix_.find("->"); arrow != Bytes::npos && arrow + 2 < suffix_.size()) {
      field_ = suffix_.substr(arrow + 2);
      suffix_ = suffix_.substr(0, arrow);
    }
  }

  bool has_star() const { return has_star_; }

  // Nothing for a key or a field that is missing, or a key of another type. Valid until the next call.
  std::optional<Bytes> look_up(Database& db, Bytes element) {
    if (is_element_) return element;
    if (!has_star_) return std::nullopt;
    key_.assign(prefix_).append(element).append(suffix_);
    const ValkeyObject* object = db.find(Bytes(key_));
    if (object == nullptr || object->type() != (field_.empty() ? Type::kString : Type::kHash)) return std::nullopt;
    if (field_.empty()) return string_.emplace(*object).bytes();
    const std::optional<Field> field = HashView(*object).find(field_, db.expiry_time());
    return field ? std::optional(field->value) : std::nullopt;
  }

 private:
  bool is_element_;
  bool has_star_;
  Bytes prefix_;
  Bytes suffix_;
  Bytes field_;
  std::string key_;
  std::optional<StringView> string_;
};

struct SortOptions {
  bool is_descending = false;
  bool is_alphabetic = false;
  bool keeps_order = false;  // BY a pattern with no *
  bool is_for_script = false;
  int64_t offset = 0;
  int64_t count = -1;  // negative for all
  std::optional<SortPattern> by;
  std::vector<SortPattern> gets;
  std::optional<Key> destination;
};

SortOptions next_sort_options(Call& call, bool may_store) {
  Arguments& args = call.args;
  SortOptions options;
  while (!args.done()) {
    if (args.take("asc")) {
      options.is_descending = false;
    } else if (args.take("desc")) {
      options.is_descending = true;
    } else if (args.take("alpha")) {
      options.is_alphabetic = true;
    } else if (args.left() >= 3 && args.take("limit")) {
      options.offset = args.next_integer();
      options.count = args.next_integer();
    } else if (args.take("by")) {
      const bool reads_keys = options.by.emplace(args.next()).has_star();
      if (reads_keys && !may_read_every_key(call)) refuse(errors::kSortOptionDenied, "BY");
      options.keeps_order |= !reads_keys;
    } else if (args.take("get")) {
      options.gets.emplace_back(args.next());
      if (!may_read_every_key(call)) refuse(errors::kSortOptionDenied, "GET");
    } else if (may_store && args.take("store")) {
      options.destination = args.next_key();
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (options.gets.empty()) options.gets.emplace_back("#");
  return options;
}

// Redis reads a weight as a C string, with strtod: it may be empty or start with spaces, and a NUL ends it.
double to_sort_score(Bytes text) {
  text = text.substr(0, text.find('\0'));
  if (text.empty()) return 0;
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n\v\f\r"), text.size()));
  const double score = to_double(text, errors::kSortNotNumbers);
  if (std::fpclassify(score) == FP_SUBNORMAL) refuse(errors::kSortNotNumbers);
  return score;
}

// Copies of the elements of one collection, with the weights that order them.
class SortItems {
 public:
  size_t size() const { return items_.size(); }
  Bytes element(size_t index) const { return text_of(items_[index].element); }

  void add(Bytes element) {
    const Text copy = keep(element);
    items_.push_back({.element = copy, .weight = copy, .position = items_.size()});
  }

  void reverse() { std::reverse(items_.begin(), items_.end()); }

  // A missing weight is 0, or with ALPHA comes before all others.
  void weigh(Database& db, SortOptions& options) {
    for (Item& item : items_) {
      const Bytes element = text_of(item.element);
      const std::optional<Bytes> weight = options.by ? options.by->look_up(db, element) : element;
      if (!options.is_alphabetic) {
        item.score = weight ? to_sort_score(*weight) : 0;
      } else if (options.by) {
        item.score = weight ? 1 : 0;
        item.weight = keep(weight.value_or(Bytes()));
      }
    }
  }

  // Puts the items that belong in [begin, end) there, in order. Equal ones stay as they came.
  void sort(size_t begin, size_t end, bool is_descending) {
    const auto comes_before = [&](const Item& a, const Item& b) {
      if (a.score != b.score) return (a.score < b.score) != is_descending;
      const int order = text_of(a.weight).compare(text_of(b.weight));
      return order != 0 ? (order < 0) != is_descending : a.position < b.position;
    };
    const auto at = [&](size_t index) { return items_.begin() + static_cast<ptrdiff_t>(index); };
    if (end < size()) std::nth_element(at(0), at(end), at(size()), comes_before);
    if (begin > 0) std::nth_element(at(0), at(begin), at(end), comes_before);
    std::sort(at(begin), at(end), comes_before);
  }

  // Orders the items by their own bytes, as if they had come that way.
  void normalize() {
    sort(0, size(), false);
    for (size_t i = 0; i < size(); ++i) items_[i].position = i;
  }

 private:
  struct Text {
    size_t offset;
    size_t size;
  };

  // Ordered by score, then by weight.
  struct Item {
    Text element;
    Text weight;
    size_t position;
    double score = 0;
  };

  Text keep(Bytes text) {
    texts_.append(text);
    return {texts_.size() - text.size(), text.size()};
  }
  Bytes text_of(Text text) const { return {texts_.data() + text.offset, text.size}; }

  std::string texts_;
  std::vector<Item> items_;
};

struct SortWindow {
  size_t begin;
  size_t end;
};

SortWindow sort_window(const SortOptions& options, size_t size) {
  const size_t begin = std::min<size_t>(std::max<int64_t>(options.offset, 0), size);
  return {begin, options.count < 0 ? size : begin + std::min<size_t>(options.count, size - begin)};
}

// For a collection that keeps its own order: only the window is read.
template <typename ReadRange>
SortWindow read_in_own_order(SortItems& items, const SortOptions& options, size_t size, ReadRange read_range) {
  const SortWindow window = sort_window(options, size);
  read_range(options.is_descending ? SortWindow{size - window.end, size - window.begin} : window);
  if (options.is_descending) items.reverse();
  return {0, items.size()};
}

// Fills `items`, and returns the part of them that is the result.
SortWindow sort_collection(Database& db, const ValkeyObject& source, SortOptions& options, SortItems& items) {
  const auto add = [&](Bytes element) { items.add(element); };
  const auto add_member = [&](Bytes member, double /*score*/) { items.add(member); };
  if (source.type() == Type::kList) {
    const ListView list(source);
    const auto read_range = [&](SortWindow range) { list.for_each(range.begin, range.end - range.begin, add); };
    if (options.keeps_order) return read_in_own_order(items, options, list.size(), read_range);
    list.for_each(add);
  } else if (source.type() == Type::kSortedSet) {
    const SortedSetView set(source);
    const auto read_range = [&](SortWindow range) {
      set.for_each({range.begin, range.end}, Order::kAscending, add_member);
    };
    if (options.keeps_order) return read_in_own_order(items, options, set.size(), read_range);
    set.for_each(add_member);
  } else if (source.type() == Type::kSet) {
    SetView(source).for_each(add);
    // A set's own order differs from run to run, and must not show in what is stored, or to a script.
    if ((options.destination || options.is_for_script) &&
        (options.keeps_order || (options.by && options.is_alphabetic))) {
      items.normalize();
      if (options.keeps_order && options.is_descending) items.reverse();
    }
  } else {
    refuse(errors::kWrongType);
  }

  const SortWindow window = sort_window(options, items.size());
  if (!options.keeps_order) {
    items.weigh(db, options);
    items.sort(window.begin, window.end, options.is_descending);
  }
  return window;
}

void run_sort(Call& call, bool may_store) {
  const Key key = call.args.next_key();
  SortOptions options = next_sort_options(call, may_store);
  options.is_for_script = call.caller == Caller::kScript;
  const ValkeyObject* source = call.db.find(key);
  SortItems items;
  const SortWindow window = source != nullptr ? sort_collection(call.db, *source, options, items) : SortWindow{};

  const size_t size = (window.end - window.begin) * options.gets.size();
  const auto for_each_value = [&](const auto& visit) {
    for (size_t i = window.begin; i < window.end; ++i) {
      for (SortPattern& pattern : options.gets) visit(pattern.look_up(call.db, items.element(i)));
    }
  };
  if (!options.destination) {
    call.reply.array(size);
    return for_each_value([&](std::optional<Bytes> value) { value ? call.reply.bulk(*value) : call.reply.null(); });
  }
  ObjectBuilder result(Type::kList);
  List list(result, call.server.keyspace.options().packing);
  EffectWords values = call.effect_words();
  for_each_value([&](std::optional<Bytes> value) {
    list.push(ListEnd::kRight, value.value_or(Bytes()));
    values.add(value.value_or(Bytes()));
  });
  const bool is_replacing = call.db.peek(*options.destination) != nullptr;
  call.db.write(*options.destination).store(result.finish(), {kListEvent, "sortstore"}, size);
  // The result, since it depends on fields that are expired but not yet freed, and on how ties are broken.
  if (is_replacing) call.emit("DEL", *options.destination);
  if (size > 0) call.emit("RPUSH", *options.destination, values);
  call.reply.integer(static_cast<int64_t>(size));
}

void sort_or_store(Call& call) { run_sort(call, true); }

void sort_ro(Call& call) { run_sort(call, false); }

// The source, and the last STORE's key. The keys that patterns name cannot be known beforehand.
void find_sort_keys(Words words, KeyVisitor visit) {
  visit(1, kReads);
  size_t destination = 0;
  for (size_t index = 2; index + 1 < words.size(); ++index) {
    const Bytes word = words[index].text;
    if (is_word(word, "limit")) {
      index += 2;
    } else if (is_word(word, "by") || is_word(word, "get")) {
      ++index;
    } else if (is_word(word, "store")) {
      destination = ++index;
    }
  }
  if (destination != 0) visit(destination, kOverwrites);
}

// clang-format off
constexpr Command kSortCommands[] = {
    {.name = "sort", .run = sort_or_store, .arity = -2, .flags = kWrite | kDenyOom | kMovableKeys,
     .keys = {key_at(1, kReads)}, .find_keys = find_sort_keys,
     .usage = "key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA] "
              "[STORE destination]",
     .summary = "Sorts a list, a set or a sorted set, and returns or stores the result."},
    {.name = "sort_ro", .run = sort_ro, .arity = -2, .flags = kReadOnly | kMovableKeys, .keys = {key_at(1, kReads)},
     .usage = "key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA]",
     .summary = "Returns the elements of a list, a set or a sorted set in sorted order."},
};
// clang-format on

}  // namespace

CommandFamily sort_commands() {
  return {"generic", kListCategory | kSetCategory | kSortedSetCategory | kDangerousCategory, kSortCommands};
}

}  // namespace septet

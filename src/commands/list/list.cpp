// Lists: pushes, and reads and changes by index or by value.

#include "septet/values/list.h"

#include "septet/commands/common/errors.h"
#include "septet/commands/common/index_range.h"
#include "septet/commands/list/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"

namespace septet {
namespace {

std::optional<size_t> index_in_list(size_t size, int64_t index) {
  const IndexRange slice = range_of_elements(size, index, index);
  return slice.count > 0 ? std::optional(slice.first) : std::nullopt;
}

void push_elements(Call& call, Writer<List> list, ListEnd side) {
  if (!list) return call.reply.integer(0);
  const size_t count = call.args.left();
  while (!call.args.done()) list->push(side, call.args.next());
  list.changed(side == ListEnd::kLeft ? "lpush" : "rpush", count);
  call.reply.integer(static_cast<int64_t>(list->view().size()));
}

void lpush(Call& call) { push_elements(call, call.db.write_or_create<List>(call.args.next_key()), ListEnd::kLeft); }

void rpush(Call& call) { push_elements(call, call.db.write_or_create<List>(call.args.next_key()), ListEnd::kRight); }

void lpushx(Call& call) { push_elements(call, call.db.write<List>(call.args.next_key()), ListEnd::kLeft); }

void rpushx(Call& call) { push_elements(call, call.db.write<List>(call.args.next_key()), ListEnd::kRight); }

void llen(Call& call) {
  const auto list = call.db.read<List>(call.args.next_key());
  call.reply.integer(list ? static_cast<int64_t>(list->size()) : 0);
}

void lindex(Call& call) {
  const auto list = call.db.read<List>(call.args.next_key());
  const auto index = list ? index_in_list(list->size(), call.args.next_integer()) : std::nullopt;
  if (!index) return call.reply.null();
  call.reply.bulk(list->at(*index));
}

void lrange(Call& call) {
  const Key key = call.args.next_key();
  const int64_t start = call.args.next_integer();
  const int64_t stop = call.args.next_integer();
  const auto list = call.db.read<List>(key);
  if (!list) return call.reply.array(0);
  const IndexRange slice = range_of_elements(list->size(), start, stop);
  Reply reply = call.reply;  // a local stays in registers while bytes are written
  reply.array(slice.count);
  list->for_each(slice.first, slice.count, [&](Bytes element) { reply.bulk(element); });
}

struct LposOptions {
  int64_t rank = 1;
  std::optional<size_t> count;  // 0 for all
  size_t most_compared = 0;     // 0 for all
};

LposOptions next_lpos_options(Arguments& args) {
  LposOptions options;
  while (!args.done()) {
    if (args.take("rank")) {
      options.rank = args.next_integer_between(-INT64_MAX, INT64_MAX);
      if (options.rank == 0) refuse(errors::kLposRankZero);
    } else if (args.take("count")) {
      options.count = args.next_count(errors::kLposNegativeCount);
    } else if (args.take("maxlen")) {
      options.most_compared = args.next_count(errors::kLposNegativeMaxlen);
    } else {
      refuse(errors::kSyntax);
    }
  }
  return options;
}

void lpos(Call& call) {
  const Key key = call.args.next_key();
  const Bytes element = call.args.next();
  const LposOptions options = next_lpos_options(call.args);

  const Reply::Start start = call.reply.start();
  size_t found = 0;
  if (const auto list = call.db.read<List>(key)) {
    const size_t compared = options.most_compared > 0 ? std::min(options.most_compared, list->size()) : list->size();
    int64_t to_skip = std::abs(options.rank) - 1;
    list->search(element, options.rank > 0 ? ListEnd::kLeft : ListEnd::kRight, compared, [&](size_t index) {
      if (to_skip-- > 0) return true;
      call.reply.integer(static_cast<int64_t>(index));
      return ++found != options.count.value_or(1);
    });
  }
  if (options.count) return call.reply.end_array(start, found);
  if (found == 0) call.reply.null();
}

void lset(Call& call) {
  auto list = call.db.write<List>(call.args.next_key());
  if (!list) refuse(errors::kNoSuchKey);
  const auto index = index_in_list(list->view().size(), call.args.next_integer());
  if (!index) refuse(errors::kIndexOutOfRange);
  list->set(*index, call.args.next());
  list.changed("lset");
  call.reply.ok();
}

void linsert(Call& call) {
  const Key key = call.args.next_key();
  const bool is_after = call.args.take("after");
  if (!is_after && !call.args.take("before")) refuse(errors::kSyntax);
  auto list = call.db.write<List>(key);
  if (!list) return call.reply.integer(0);
  const auto pivot = list->view().find(call.args.next());
  if (!pivot) return call.reply.integer(-1);
  list->insert(*pivot + (is_after ? 1 : 0), call.args.next());
  list.changed("linsert");
  call.reply.integer(static_cast<int64_t>(list->view().size()));
}

void lrem(Call& call) {
  const Key key = call.args.next_key();
  const int64_t count = call.args.next_integer_between(-INT64_MAX, INT64_MAX);
  auto list = call.db.write<List>(key);
  if (!list) return call.reply.integer(0);
  const size_t most = count == 0 ? SIZE_MAX : std::abs(count);
  const size_t removed = list->remove(call.args.next(), count < 0 ? ListEnd::kRight : ListEnd::kLeft, most);
  if (removed > 0) list.changed("lrem", removed);
  call.reply.integer(static_cast<int64_t>(removed));
}

void ltrim(Call& call) {
  const Key key = call.args.next_key();
  const int64_t start = call.args.next_integer();
  const int64_t stop = call.args.next_integer();
  if (auto list = call.db.write<List>(key)) {
    const size_t size = list->view().size();
    const IndexRange kept = range_of_elements(size, start, stop);
    list->trim(kept.first, kept.count);
    list.changed("ltrim", size - kept.count);  // Redis announces it even if nothing went
  }
  call.reply.ok();
}

constexpr uint64_t kPushesToList = kWrite | kDenyOom | kFast;

// clang-format off
constexpr Command kListCommands[] = {
    {.name = "lpush", .run = lpush, .arity = -3, .flags = kPushesToList, .keys = {key_at(1, kInserts)},
     .usage = "key element [element ...]", .summary = "Adds elements to the head of a list."},
    {.name = "rpush", .run = rpush, .arity = -3, .flags = kPushesToList, .keys = {key_at(1, kInserts)},
     .usage = "key element [element ...]", .summary = "Adds elements to the tail of a list."},
    {.name = "lpushx", .run = lpushx, .arity = -3, .flags = kPushesToList, .keys = {key_at(1, kInserts)},
     .usage = "key element [element ...]", .summary = "Adds elements to the head of a list, if it exists."},
    {.name = "rpushx", .run = rpushx, .arity = -3, .flags = kPushesToList, .keys = {key_at(1, kInserts)},
     .usage = "key element [element ...]", .summary = "Adds elements to the tail of a list, if it exists."},
    {.name = "llen", .run = llen, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kInspects)},
     .usage = "key", .summary = "Returns a list's length."},
    {.name = "lindex", .run = lindex, .arity = 3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key index", .summary = "Returns the element at an index."},
    {.name = "lrange", .run = lrange, .arity = 4, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key start stop", .summary = "Returns the elements between two indexes."},
    {.name = "lpos", .run = lpos, .arity = -3, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key element [RANK rank] [COUNT num-matches] [MAXLEN len]",
     .summary = "Returns the indexes at which an element stands."},
    {.name = "lset", .run = lset, .arity = 4, .flags = kWrite | kDenyOom, .keys = {key_at(1, kUpdates)},
     .usage = "key index element", .summary = "Replaces the element at an index."},
    {.name = "linsert", .run = linsert, .arity = 5, .flags = kWrite | kDenyOom, .keys = {key_at(1, kInserts)},
     .usage = "key <BEFORE | AFTER> pivot element", .summary = "Adds an element next to another."},
    {.name = "lrem", .run = lrem, .arity = 4, .flags = kWrite, .keys = {key_at(1, kDeletes)},
     .usage = "key count element", .summary = "Removes elements that equal the given one."},
    {.name = "ltrim", .run = ltrim, .arity = 4, .flags = kWrite, .keys = {key_at(1, kDeletes)},
     .usage = "key start stop", .summary = "Keeps only the elements between two indexes."},
};
// clang-format on

}  // namespace

CommandFamily list_commands() { return {"list", kListCategory, kListCommands}; }

}  // namespace septet

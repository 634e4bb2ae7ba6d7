// Strings as counters, and as ranges of bytes.

#include <cmath>

#include "septet/commands/common/errors.h"
#include "septet/commands/common/index_range.h"
#include "septet/commands/string/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/values/string.h"

namespace septet {
namespace {

void add_to_counter(Call& call, const Key& key, int64_t increment) {
  auto counter = call.db.write_or_create<String>(key);
  const std::optional<int64_t> old = counter ? counter->view().integer() : 0;
  if (!old) refuse(errors::kNotInteger);
  int64_t sum = 0;
  if (__builtin_add_overflow(*old, increment, &sum)) refuse(errors::kOverflow);
  counter->set_integer(sum);
  counter.changed("incrby");
  call.reply.integer(sum);
}

void incr(Call& call) { add_to_counter(call, call.args.next_key(), 1); }

void decr(Call& call) { add_to_counter(call, call.args.next_key(), -1); }

void incrby(Call& call) {
  const Key key = call.args.next_key();
  add_to_counter(call, key, call.args.next_integer());
}

void decrby(Call& call) {
  const Key key = call.args.next_key();
  const int64_t decrement = call.args.next_integer();
  if (decrement == INT64_MIN) refuse(errors::kDecrementOverflow);
  add_to_counter(call, key, -decrement);
}

void incrbyfloat(Call& call) {
  const Key key = call.args.next_key();
  auto counter = call.db.write_or_create<String>(key);
  const long double old = counter ? to_long_double(counter->view().bytes()) : 0;
  const long double sum = old + to_long_double(call.args.next());
  if (!std::isfinite(sum)) refuse(errors::kNanOrInfinity);
  const std::string text = format_long_double(sum);
  counter->set(text);
  counter.changed("incrbyfloat");
  call.emit("SET", key, text, "KEEPTTL");  // another machine may round otherwise
  call.reply.bulk(text);
}

size_t size_of(Writer<String>& string) { return string ? string->view().bytes().size() : 0; }

void append(Call& call) {
  auto string = call.db.write_or_create<String>(call.args.next_key());
  const Bytes text = call.args.next();
  if (size_of(string) + text.size() > call.max_string_size()) refuse(errors::kStringTooLong);
  call.reply.integer(static_cast<int64_t>(string->append(text)));
  string.changed("append");
}

void string_length(Call& call) {
  const auto string = call.db.read<String>(call.args.next_key());
  call.reply.integer(string ? static_cast<int64_t>(string->bytes().size()) : 0);
}

void getrange(Call& call) {
  const Key key = call.args.next_key();
  const int64_t start = call.args.next_integer();
  const int64_t end = call.args.next_integer();
  const auto string = call.db.read<String>(key);
  const Bytes text = string ? string->bytes() : Bytes();

  const IndexRange range = start < 0 && start > end ? IndexRange() : range_of_string(text.size(), start, end);
  call.reply.bulk(text.substr(range.first, range.count));
}

void setrange(Call& call) {
  const Key key = call.args.next_key();
  const int64_t offset = call.args.next_integer_from(0, errors::kOffsetOutOfRange);
  const Bytes text = call.args.next();

  auto string = call.db.write_or_create<String>(key);
  if (!text.empty()) {
    if (offset + text.size() > call.max_string_size()) refuse(errors::kStringTooLong);
    copy_bytes(string->edit(offset, text.size()) + offset, text);
    string.changed("setrange");
  }
  call.reply.integer(static_cast<int64_t>(size_of(string)));
}

constexpr uint64_t kCounts = kWrite | kDenyOom | kFast;

// clang-format off
constexpr Command kStringEditCommands[] = {
    {.name = "incr", .run = incr, .arity = 2, .flags = kCounts, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key", .summary = "Adds one to an integer."},
    {.name = "decr", .run = decr, .arity = 2, .flags = kCounts, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key", .summary = "Takes one from an integer."},
    {.name = "incrby", .run = incrby, .arity = 3, .flags = kCounts, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key increment", .summary = "Adds to an integer."},
    {.name = "decrby", .run = decrby, .arity = 3, .flags = kCounts, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key decrement", .summary = "Takes from an integer."},
    {.name = "incrbyfloat", .run = incrbyfloat, .arity = 3, .flags = kCounts, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key increment", .summary = "Adds to a floating-point number."},
    {.name = "append", .run = append, .arity = 3, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kInserts)},
     .usage = "key value", .summary = "Adds bytes to the end of a string."},
    {.name = "strlen", .run = string_length, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kInspects)},
     .usage = "key", .summary = "Returns a string's length."},
    {.name = "getrange", .run = getrange, .arity = 4, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key start end", .summary = "Returns part of a string."},
    {.name = "substr", .run = getrange, .arity = 4, .flags = kReadOnly, .keys = {key_at(1, kReads)},
     .usage = "key start end", .summary = "Returns part of a string, as GETRANGE does."},
    {.name = "setrange", .run = setrange, .arity = 4, .flags = kWrite | kDenyOom, .keys = {key_at(1, kUpdates)},
     .usage = "key offset value", .summary = "Overwrites part of a string, padding it with zeros if need be."},
};
// clang-format on

}  // namespace

CommandFamily string_edit_commands() { return {"string", kStringCategory, kStringEditCommands}; }

}  // namespace septet

// Strings as whole values: GET, SET and their kin.

#include "septet/values/string.h"

#include "septet/commands/common/deadlines.h"
#include "septet/commands/string/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/errors.h"

namespace septet {
namespace {

enum class SetIf { kAlways, kMissing, kPresent, kEqual };

// The options of SET, MSETEX and GETEX, each of which takes only some.
struct SetOptions {
  enum Allowed : unsigned { kConditions = 1, kGetAndIfEq = 2, kKeepTtl = 4, kPersist = 8 };

  SetIf condition = SetIf::kAlways;
  Bytes expected;
  bool replies_old = false;
  bool has_ttl_word = false;  // KEEPTTL or PERSIST
  std::optional<TimeForm> form;
  Bytes amount;
};

SetOptions next_set_options(Arguments& args, unsigned allowed) {
  SetOptions options;
  const auto take = [&](unsigned kind, Bytes word) { return (allowed & kind) != 0 && args.take(word); };
  const auto require = [&](SetIf condition) {
    if (options.condition != SetIf::kAlways && options.condition != condition) refuse(errors::kSyntax);
    options.condition = condition;
  };
  while (!args.done()) {
    if (const std::optional<TimeForm> form = take_time_form(args)) {
      if (options.form && options.form != form) refuse(errors::kSyntax);
      options.form = form;
      options.amount = args.next();
    } else if (take(SetOptions::kConditions, "nx")) {
      require(SetIf::kMissing);
    } else if (take(SetOptions::kConditions, "xx")) {
      require(SetIf::kPresent);
    } else if (take(SetOptions::kGetAndIfEq, "ifeq")) {
      require(SetIf::kEqual);
      options.expected = args.next();
    } else if (take(SetOptions::kGetAndIfEq, "get")) {
      options.replies_old = true;
    } else if (take(SetOptions::kKeepTtl, "keepttl") || take(SetOptions::kPersist, "persist")) {
      options.has_ttl_word = true;
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (options.form && options.has_ttl_word) refuse(errors::kSyntax);
  return options;
}

// What a SET does to the key's deadline: kNoDeadline drops it, and nothing keeps it.
std::optional<Millis> deadline_for_set(const Call& call, const SetOptions& options) {
  if (options.has_ttl_word) return std::nullopt;
  return options.form ? to_positive_deadline(call, options.amount, *options.form) : kNoDeadline;
}

[[gnu::flatten]] void store_string(WriteHandle& key, Bytes value, std::optional<Millis> deadline) {
  const bool expires = deadline && *deadline != kNoDeadline;
  // First, so that an object that moves is not filed again under a deadline that it is about to lose.
  if (deadline && key && key.object().has_deadline()) key.set_deadline(kNoDeadline);
  if (expires) key.expect_deadline();
  String(key).set(value);
  key.changed({kStringEvent, "set"});
  if (!expires) return;
  key.set_deadline(*deadline);
  key.changed({kGenericEvent, "expire"}, 0);
}

void emit_set(Call& call, Bytes key, Bytes value, std::optional<Millis> deadline) {
  if (!deadline) return call.emit("SET", key, value, "KEEPTTL");
  if (*deadline == kNoDeadline) {
    call.emit("SET", key, value);
  } else {
    call.emit("SET", key, value, "PXAT", *deadline);
  }
}

// Replies with the key's string, or null.
void reply_with_string(Call& call, const Key& key) {
  if (const auto string = call.db.read<String>(key)) return call.reply.value(*string);
  call.reply.null();
}

bool is_met(const SetOptions& options, const WriteHandle& key) {
  if (options.condition == SetIf::kAlways) return true;
  if (!key) return options.condition == SetIf::kMissing;
  if (options.condition != SetIf::kEqual) return options.condition == SetIf::kPresent;
  if (key.object().type() != Type::kString) refuse(errors::kWrongType);
  return StringView(key.object()).bytes() == options.expected;
}

// False if `condition` does not hold for every key, in which case none is set.
bool store_pairs(Call& call, Words pairs, SetIf condition, std::optional<Millis> deadline) {
  for (size_t i = 0; condition != SetIf::kAlways && i < pairs.size(); i += 2) {
    if ((call.db.peek(key_of(pairs[i])) != nullptr) != (condition == SetIf::kPresent)) return false;
  }
  for (size_t i = 0; i < pairs.size(); i += 2) {
    WriteHandle key = call.db.write(key_of(pairs[i]));
    store_string(key, pairs[i + 1].text, deadline);
  }
  return true;
}

Words next_pairs(Call& call) {
  if (call.args.left() % 2 != 0) refuse(errors::kWrongArity, call.name());
  return call.args.rest();
}

[[gnu::flatten]] void get(Call& call) { reply_with_string(call, call.args.next_key()); }

void set(Call& call) {
  const Key name = call.args.next_key();
  const Bytes value = call.args.next();
  if (call.args.done()) {
    WriteHandle key = call.db.write(name);
    store_string(key, value, kNoDeadline);
    return call.reply.ok();
  }
  const SetOptions options =
      next_set_options(call.args, SetOptions::kConditions | SetOptions::kGetAndIfEq | SetOptions::kKeepTtl);
  const std::optional<Millis> deadline = deadline_for_set(call, options);

  if (options.replies_old) reply_with_string(call, name);
  WriteHandle key = call.db.write(name);
  const bool stores = is_met(options, key);
  if (stores) {
    store_string(key, value, deadline);
    emit_set(call, name.name, value, deadline);
  }
  if (options.replies_old) return;
  if (stores) return call.reply.ok();
  call.reply.null();
}

void setnx(Call& call) {
  call.reply.integer(store_pairs(call, next_pairs(call), SetIf::kMissing, kNoDeadline) ? 1 : 0);
}

template <const TimeForm& kForm>
void setex(Call& call) {
  const Key name = call.args.next_key();
  const Millis deadline = to_positive_deadline(call, call.args.next(), kForm);
  WriteHandle key = call.db.write(name);
  const Bytes value = call.args.next();
  store_string(key, value, deadline);
  emit_set(call, name.name, value, deadline);
  call.reply.ok();
}

void getset(Call& call) {
  const Key name = call.args.next_key();
  reply_with_string(call, name);
  WriteHandle key = call.db.write(name);
  store_string(key, call.args.next(), kNoDeadline);
}

void getdel(Call& call) {
  const Key name = call.args.next_key();
  reply_with_string(call, name);
  if (WriteHandle key = call.db.write(name)) key.remove();
}

void getex(Call& call) {
  const Key name = call.args.next_key();
  const SetOptions options = next_set_options(call.args, SetOptions::kPersist);
  const auto string = call.db.read<String>(name);
  if (!string) return call.reply.null();
  const Millis deadline = options.form ? to_positive_deadline(call, options.amount, *options.form) : kNoDeadline;
  call.reply.value(*string);

  if (!options.form && !(options.has_ttl_word && string->object().has_deadline())) return;
  WriteHandle key = call.db.write(name);
  if (options.form && call.is_past(deadline)) {
    call.emit("DEL", name);
    return key.remove();
  }
  if (options.form) {
    call.emit("PEXPIREAT", name, deadline);
  } else {
    call.emit("PERSIST", name);
  }
  key.set_deadline(deadline);
  key.changed({kGenericEvent, options.form ? "expire" : "persist"});
}

void delifeq(Call& call) {
  const Key name = call.args.next_key();
  auto string = call.db.write<String>(name);
  const bool is_equal = string && string->view().bytes() == call.args.next();
  if (is_equal) {
    string.remove();
    call.emit("DEL", name);
  }
  call.reply.integer(is_equal ? 1 : 0);
}

[[gnu::flatten]] void mget(Call& call) {
  call.reply.array(call.args.left());
  while (!call.args.done()) {
    const ValkeyObject* object = call.db.find(call.args.next_key());
    if (object != nullptr && object->type() == Type::kString) {
      call.reply.value(StringView(*object));
    } else {
      call.reply.null();
    }
  }
}

void mset(Call& call) {
  store_pairs(call, next_pairs(call), SetIf::kAlways, kNoDeadline);
  call.reply.ok();
}

void msetex(Call& call) {
  const int64_t count = call.args.next_integer_between(1, INT32_MAX, errors::kInvalidNumkeys);
  const Words pairs = call.args.next_words(2 * count);
  const SetOptions options = next_set_options(call.args, SetOptions::kConditions | SetOptions::kKeepTtl);
  const std::optional<Millis> deadline = deadline_for_set(call, options);
  if (!store_pairs(call, pairs, options.condition, deadline)) return call.reply.integer(0);
  for (size_t i = 0; i < pairs.size(); i += 2) emit_set(call, pairs[i].text, pairs[i + 1].text, deadline);
  call.reply.integer(1);
}

// SET reads its key only with GET or IFEQ.
void find_set_key(Words words, KeyVisitor visit) {
  const auto reads = [](const Word& word) { return is_word(word.text, "get") || is_word(word.text, "ifeq"); };
  visit(1, std::any_of(words.begin() + 3, words.end(), reads) ? kReadsAndUpdates : kOverwrites);
}

constexpr uint64_t kSetsString = kWrite | kDenyOom;

// clang-format off
constexpr Command kStringCommands[] = {
    {.name = "get", .run = get, .arity = 2, .flags = kReadOnly | kFast, .keys = {key_at(1, kReads)},
     .usage = "key", .summary = "Returns a key's string."},
    {.name = "set", .run = set, .arity = -3, .flags = kSetsString, .keys = {key_at(1, kReadsAndUpdates)},
     .find_keys = find_set_key,
     .usage = "key value [NX | XX | IFEQ comparison-value] [GET] [EX seconds | PX milliseconds | "
              "EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL]",
     .summary = "Sets a key to a string, whatever it held."},
    {.name = "setnx", .run = setnx, .arity = 3, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kCreates)},
     .usage = "key value", .summary = "Sets a key that does not exist."},
    {.name = "setex", .run = setex<kInSeconds>, .arity = 4, .flags = kSetsString, .keys = {key_at(1, kOverwrites)},
     .usage = "key seconds value", .summary = "Sets a key that expires after some seconds."},
    {.name = "psetex", .run = setex<kInMillis>, .arity = 4, .flags = kSetsString, .keys = {key_at(1, kOverwrites)},
     .usage = "key milliseconds value", .summary = "Sets a key that expires after some milliseconds."},
    {.name = "getset", .run = getset, .arity = 3, .flags = kSetsString | kFast, .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key value", .summary = "Sets a key and returns its old string."},
    {.name = "getdel", .run = getdel, .arity = 2, .flags = kWrite | kFast,
     .keys = {key_at(1, kReadsAndDeletes)},
     .usage = "key", .summary = "Deletes a key and returns its string."},
    {.name = "getex", .run = getex, .arity = -2, .flags = kWrite | kFast,
     .keys = {key_at(1, kReadsAndUpdates)},
     .usage = "key [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | PERSIST]",
     .summary = "Returns a key's string and changes its deadline."},
    {.name = "delifeq", .run = delifeq, .arity = 3, .flags = kWrite | kFast,
     .keys = {key_at(1, kReadsAndDeletes)},
     .usage = "key value", .summary = "Deletes a key if it holds this string."},
    {.name = "mget", .run = mget, .arity = -2, .flags = kReadOnly | kFast, .keys = {keys_from(1, kReads)},
     .usage = "key [key ...]", .summary = "Returns the strings of several keys."},
    {.name = "mset", .run = mset, .arity = -3, .flags = kSetsString, .keys = {keys_from(1, kOverwrites, -1, 2)},
     .usage = "key value [key value ...]", .summary = "Sets several keys at once."},
    {.name = "msetnx", .run = setnx, .arity = -3, .flags = kWrite | kDenyOom, .keys = {keys_from(1, kCreates, -1, 2)},
     .usage = "key value [key value ...]", .summary = "Sets several keys if none of them exists."},
    {.name = "msetex", .run = msetex, .arity = -4, .flags = kSetsString, .keys = {counted_keys(1, kOverwrites, 2)},
     .usage = "numkeys key value [key value ...] [NX | XX] [EX seconds | PX milliseconds | EXAT unix-time-seconds | "
              "PXAT unix-time-milliseconds | KEEPTTL]",
     .summary = "Sets several keys with one deadline."},
};
// clang-format on

}  // namespace

CommandFamily string_commands() { return {"string", kStringCategory, kStringCommands}; }

}  // namespace septet

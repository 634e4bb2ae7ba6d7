// Deadlines on the fields of ordinary hashes, and the other commands that take FIELDS.

#include "septet/commands/common/deadlines.h"
#include "septet/commands/common/errors.h"
#include "septet/commands/hash/errors.h"
#include "septet/dispatch/errors.h"
#include "septet/keyspace/fields.h"

namespace septet {
namespace {

// Redis's limit, which keeps a deadline fit for its files and replicas.
constexpr Millis kLatestFieldDeadline = (Millis{1} << 46) - 1;

// What these commands answer for each field.
enum FieldOutcome : int64_t {
  kNoSuchField = -2,
  kFieldHasNoDeadline = -1,
  kFieldUnchanged = 0,
  kFieldChanged = 1,
  kFieldDeleted = 2
};

enum class ExpireFieldIf { kAlways, kNone, kAny, kLater, kEarlier };

Millis next_field_deadline(Call& call, TimeForm form) {
  const Millis deadline = to_deadline(call, call.args.next_integer_from(0, errors::kNegativeFieldTime), form);
  // A field may have been loaded with a later one, which its effects then repeat.
  if (deadline > kLatestFieldDeadline && !call.db.is_replaying()) refuse(errors::kInvalidExpireTime, call.name());
  return deadline;
}

// FIELDS numfields field [field ...]
Words next_field_names(Arguments& args, Bytes bad_count) {
  if (!args.take("fields")) refuse(errors::kFieldsWordMissing);
  if (args.done()) refuse(bad_count);
  const int64_t count = args.next_integer_between(1, INT64_MAX, bad_count);
  if (static_cast<size_t>(count) != args.left()) refuse(errors::kFieldCountMismatch);
  return args.rest();
}

ExpireFieldIf next_field_condition(Arguments& args) {
  if (args.take("nx")) return ExpireFieldIf::kNone;
  if (args.take("xx")) return ExpireFieldIf::kAny;
  if (args.take("gt")) return ExpireFieldIf::kLater;
  return args.take("lt") ? ExpireFieldIf::kEarlier : ExpireFieldIf::kAlways;
}

// A field without a deadline counts as having the latest of all.
bool allows(ExpireFieldIf condition, const Field& field, Millis deadline) {
  switch (condition) {
    case ExpireFieldIf::kNone:
      return !field.has_deadline();
    case ExpireFieldIf::kAny:
      return field.has_deadline();
    case ExpireFieldIf::kLater:
      return field.has_deadline() && deadline > field.deadline;
    case ExpireFieldIf::kEarlier:
      return !field.has_deadline() || deadline < field.deadline;
    case ExpireFieldIf::kAlways:
      break;
  }
  return true;
}

// Gives fields one deadline: kNoDeadline drops theirs, and one that is past deletes them.
class DeadlineChange {
 public:
  DeadlineChange(Call& call, FieldWriter& hash, Millis deadline)
      : call_(call), hash_(hash), deadline_(deadline), is_past_(deadline != kNoDeadline && call.is_past(deadline)) {}

  FieldOutcome apply(const Key& name, const Field& field) {
    if (deadline_ == kNoDeadline && !field.has_deadline()) return kFieldHasNoDeadline;
    ++count_;
    names_.add(name.name);
    if (is_past_) {
      hash_.erase_as_expired(name);
      return kFieldDeleted;
    }
    hash_.set_metadata(name, {.deadline = deadline_});
    return kFieldChanged;
  }

  void announce() {
    if (count_ == 0) return;
    const Bytes event = deadline_ == kNoDeadline ? "hpersist" : "hexpire";
    hash_.changed(is_past_ ? "hdel" : event, count_);
    const Word& key = call_.args.words()[1];
    if (is_past_) return call_.emit("HDEL", key, names_);
    if (deadline_ == kNoDeadline) return call_.emit("HPERSIST", key, "FIELDS", count_, names_);
    call_.emit("HPEXPIREAT", key, deadline_, "FIELDS", count_, names_);
  }

 private:
  Call& call_;
  FieldWriter& hash_;
  Millis deadline_;
  bool is_past_;
  uint64_t count_ = 0;
  EffectWords names_ = call_.effect_words();
};

void change_field_deadlines(Call& call, FieldWriter& hash, Words names, Millis deadline, ExpireFieldIf condition) {
  DeadlineChange change(call, hash, deadline);
  call.reply.array(names.size());
  for (const Word& word : names) {
    const Key name = key_of(word);
    if (const std::optional<Field> field = hash.find(name)) {
      call.reply.integer(allows(condition, *field, deadline) ? change.apply(name, *field) : kFieldUnchanged);
    } else {
      call.reply.integer(kNoSuchField);
    }
  }
  change.announce();
}

template <const TimeForm& kForm>
void hexpire(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kHash);
  const Millis deadline = next_field_deadline(call, kForm);
  const ExpireFieldIf condition = next_field_condition(call.args);
  change_field_deadlines(call, hash, next_field_names(call.args, errors::kNumFieldsNotPositive), deadline, condition);
}

void hpersist(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kHash);
  const Words names = next_field_names(call.args, errors::kFieldCountNotPositive);
  change_field_deadlines(call, hash, names, kNoDeadline, ExpireFieldIf::kAlways);
}

template <const TimeForm& kForm>
void httl(Call& call) {
  FieldReader hash(call.db, call.args.next_key(), Type::kHash);
  const Words names = next_field_names(call.args, errors::kFieldCountNotPositive);
  call.reply.array(names.size());
  for (const Word& name : names) {
    const std::optional<Field> field = hash.find(key_of(name));
    if (field && field->has_deadline()) {
      call.reply.integer(from_deadline(call, field->deadline, kForm, Rounding::kUp));
    } else {
      call.reply.integer(field ? kFieldHasNoDeadline : kNoSuchField);
    }
  }
}

// Replies with each field's value or null, and then calls found(name, field).
template <typename Found>
void reply_values_then(Call& call, FieldWriter& hash, Words names, Found found) {
  call.reply.array(names.size());
  for (const Word& word : names) {
    const Key name = key_of(word);
    if (const std::optional<Field> field = hash.find(name)) {
      call.reply.bulk(field->value);
      found(name, *field);
    } else {
      call.reply.null();
    }
  }
}

void hgetdel(Call& call) {
  const Key key = call.args.next_key();
  FieldWriter hash(call.db, key, Type::kHash);
  const Words names = next_field_names(call.args, errors::kFieldCountNotPositive);
  uint64_t deleted = 0;
  reply_values_then(call, hash, names,
                    [&](const Key& name, const Field& /*field*/) { deleted += hash.erase(name) ? 1 : 0; });
  if (deleted == 0) return;
  hash.changed("hdel", deleted);
  call.emit("HDEL", key, names);
}

void hgetex(Call& call) {
  FieldWriter hash(call.db, call.args.next_key(), Type::kHash);
  const std::optional<TimeForm> form = take_time_form(call.args);
  const Millis deadline = form ? next_field_deadline(call, *form) : kNoDeadline;
  const bool changes = form || call.args.take("persist");
  DeadlineChange change(call, hash, deadline);
  reply_values_then(call, hash, next_field_names(call.args, errors::kInvalidFieldCount),
                    [&](const Key& name, const Field& field) {
                      if (changes) change.apply(name, field);
                    });
  change.announce();
}

struct HsetexRequest {
  std::optional<bool> must_exist;  // FXX or FNX
  bool keeps_deadlines = false;
  Millis deadline = kNoDeadline;
  Words pairs;
};

HsetexRequest next_hsetex_request(Call& call) {
  Arguments& args = call.args;
  HsetexRequest request;
  while (!args.take("fields")) {
    if (args.done()) refuse(errors::kFieldsWordMissing);
    const Bytes word = args.peek();
    const std::optional<TimeForm> form = take_time_form(args);
    if (form || args.take("keepttl")) {
      if (request.keeps_deadlines || request.deadline != kNoDeadline) refuse(errors::kSeveralFieldTimes);
      request.keeps_deadlines = !form;
      if (form) request.deadline = next_field_deadline(call, *form);
    } else if (args.take("fxx") || args.take("fnx")) {
      if (request.must_exist) refuse(errors::kSeveralFieldConditions);
      request.must_exist = is_word(word, "fxx");
    } else {
      refuse(errors::kUnknownFieldOption, word);
    }
  }
  const int64_t count = args.next_integer_between(1, INT32_MAX, errors::kInvalidFieldCount);
  if (2 * static_cast<size_t>(count) != args.left()) refuse(errors::kWrongArity, call.name());
  request.pairs = args.rest();
  return request;
}

// The fields have been set.
void emit_hsetex(Call& call, const Key& key, FieldWriter& hash, const HsetexRequest& request, bool is_past) {
  EffectWords names = call.effect_words();
  for (size_t i = 0; i < request.pairs.size(); i += 2) names.add(request.pairs[i].text);
  if (is_past) return call.emit("HDEL", key, names);
  call.emit("HSET", key, request.pairs);
  if (request.deadline != kNoDeadline) call.emit("HPEXPIREAT", key, request.deadline, "FIELDS", names.size(), names);
  for (size_t i = 0; request.keeps_deadlines && i < request.pairs.size(); i += 2) {
    const Field field = hash.find(key_of(request.pairs[i])).value_or(Field());
    if (field.has_deadline()) call.emit("HPEXPIREAT", key, field.deadline, "FIELDS", 1, field.name);
  }
}

void hsetex(Call& call) {
  const Key key = call.args.next_key();
  const HsetexRequest request = next_hsetex_request(call);
  const Words pairs = request.pairs;
  FieldWriter hash(call.db, key, Type::kHash);
  for (size_t i = 0; request.must_exist && i < pairs.size(); i += 2) {
    if (hash.find(key_of(pairs[i])).has_value() != *request.must_exist) return call.reply.integer(0);
  }
  const bool is_past = request.deadline != kNoDeadline && call.is_past(request.deadline);
  hash.expire_named(pairs, 2);
  for (size_t i = 0; i < pairs.size(); i += 2) {
    const Key name = key_of(pairs[i]);
    const Millis deadline = request.keeps_deadlines ? hash.find(name).value_or(Field()).deadline : request.deadline;
    hash.set(name, pairs[i + 1].text, {.deadline = is_past ? kNoDeadline : deadline});
  }
  hash.changed("hset", pairs.size() / 2);
  if (call.effects != nullptr) emit_hsetex(call, key, hash, request, is_past);
  for (size_t i = 0; is_past && i < pairs.size(); i += 2) hash.erase_as_expired(key_of(pairs[i]));
  if (request.deadline != kNoDeadline) hash.changed(is_past ? "hdel" : "hexpire", 0);
  call.reply.integer(1);
}

constexpr Command hexpire_row(Bytes name, void (*run)(Call&), Bytes usage, Bytes summary) {
  return {.name = name,
          .run = run,
          .arity = -6,
          .flags = kWrite | kDenyOom | kFast,
          .keys = {key_at(1, kUpdates)},
          .member = 5,
          .usage = usage,
          .summary = summary};
}

constexpr Bytes kFieldsUsage = "key FIELDS numfields field [field ...]";

constexpr Command httl_row(Bytes name, void (*run)(Call&), Bytes summary) {
  return {.name = name,
          .run = run,
          .arity = -5,
          .flags = kReadOnly | kFast,
          .keys = {key_at(1, kReads)},
          .member = 4,
          .usage = kFieldsUsage,
          .summary = summary};
}

// clang-format off
constexpr Command kHashExpireCommands[] = {
    hexpire_row("hexpire", hexpire<kInSeconds>, "key seconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
                "Makes fields expire after some seconds."),
    hexpire_row("hpexpire", hexpire<kInMillis>,
                "key milliseconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
                "Makes fields expire after some milliseconds."),
    hexpire_row("hexpireat", hexpire<kAtSeconds>,
                "key unix-time-seconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
                "Makes fields expire at a time in seconds."),
    hexpire_row("hpexpireat", hexpire<kAtMillis>,
                "key unix-time-milliseconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
                "Makes fields expire at a time in milliseconds."),
    httl_row("httl", httl<kInSeconds>, "Returns the seconds that fields have left."),
    httl_row("hpttl", httl<kInMillis>, "Returns the milliseconds that fields have left."),
    httl_row("hexpiretime", httl<kAtSeconds>, "Returns the deadlines of fields in seconds."),
    httl_row("hpexpiretime", httl<kAtMillis>, "Returns the deadlines of fields in milliseconds."),
    {.name = "hpersist", .run = hpersist, .arity = -5, .flags = kWrite | kFast, .keys = {key_at(1, kUpdates)},
     .member = 4, .usage = kFieldsUsage, .summary = "Drops the deadlines of fields."},
    {.name = "hgetdel", .run = hgetdel, .arity = -5, .flags = kWrite | kFast, .keys = {key_at(1, kReadsAndDeletes)},
     .member = 4, .usage = kFieldsUsage, .summary = "Deletes fields and returns their values."},
    {.name = "hgetex", .run = hgetex, .arity = -5, .flags = kWrite | kFast, .keys = {key_at(1, kReadsAndUpdates)},
     .member = 6,
     .usage = "key [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | PERSIST] "
              "FIELDS numfields field [field ...]",
     .summary = "Returns the values of fields and changes their deadlines."},
    {.name = "hsetex", .run = hsetex, .arity = -6, .flags = kWrite | kDenyOom | kFast, .keys = {key_at(1, kUpdates)},
     .member = 6,
     .usage = "key [FNX | FXX] [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | "
              "KEEPTTL] FIELDS numfields field value [field value ...]",
     .summary = "Sets fields with one deadline."},
};
// clang-format on

}  // namespace

CommandFamily hash_expire_commands() { return {"hash", kHashCategory, kHashExpireCommands}; }

}  // namespace septet

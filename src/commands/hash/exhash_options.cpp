#include "septet/commands/hash/exhash_options.h"

#include "septet/commands/common/errors.h"
#include "septet/dispatch/errors.h"

namespace septet {
namespace {

using VersionRule = ExHashOptions::VersionRule;

VersionRule take_version_rule(Arguments& args) {
  if (args.take("ver")) return VersionRule::kEqual;
  if (args.take("abs")) return VersionRule::kAbsolute;
  return args.take("gt") ? VersionRule::kGreater : VersionRule::kNone;
}

}  // namespace

bool ExHashOptions::is_stale(const std::optional<Field>& old) const {
  if (!old) return false;
  if (rule == VersionRule::kEqual) return version != 0 && version != old->version;
  return rule == VersionRule::kGreater && version <= old->version;
}

FieldMetadata ExHashOptions::metadata_after(const std::optional<Field>& old) const {
  FieldMetadata metadata{.deadline = keeps_deadline && old ? old->deadline : deadline, .version = version};
  if (rule == VersionRule::kAbsolute || rule == VersionRule::kGreater) return metadata;
  if (__builtin_add_overflow(old ? old->version : 0, 1, &metadata.version)) refuse(errors::kOverflow);
  return metadata;
}

ExHashOptions next_exhash_options(Call& call, unsigned allowed) {
  Arguments& args = call.args;
  ExHashOptions options;
  const auto take = [&](unsigned kind, Bytes word) { return (allowed & kind) != 0 && args.take(word); };
  while (!args.done()) {
    const Bytes word = args.peek();
    if (const VersionRule rule = take_version_rule(args); rule != VersionRule::kNone) {
      if (options.rule != VersionRule::kNone && options.rule != rule) refuse(errors::kSyntax);
      options.rule = rule;
      options.version = args.next_integer_between(rule == VersionRule::kEqual ? 0 : 1, INT64_MAX, errors::kSyntax);
    } else if (const std::optional<TimeForm> form = take_time_form(args)) {
      if ((allowed & ExHashOptions::kTimes) == 0 || options.deadline != kNoDeadline) refuse(errors::kSyntax);
      options.deadline = next_exhash_deadline(call, *form);
    } else if (take(ExHashOptions::kTimes, "keepttl")) {
      options.keeps_deadline = true;
    } else if (take(ExHashOptions::kConditions, "nx") || take(ExHashOptions::kConditions, "xx")) {
      if (options.must_exist == is_word(word, "nx")) refuse(errors::kSyntax);
      options.must_exist = is_word(word, "xx");
    } else if (take(ExHashOptions::kBounds, "min")) {
      options.min = args.next();
    } else if (take(ExHashOptions::kBounds, "max")) {
      options.max = args.next();
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (options.keeps_deadline && options.deadline != kNoDeadline) refuse(errors::kSyntax);
  return options;
}

Millis next_exhash_deadline(Call& call, TimeForm form) {
  constexpr Millis kLongPast = 1;  // TairHash's files keep 0 for no deadline
  const int64_t amount = call.args.next_count(errors::kSyntax);
  return amount == 0 ? kLongPast : to_deadline(call, amount, form);
}

}  // namespace septet

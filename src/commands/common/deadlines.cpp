#include "septet/commands/common/deadlines.h"

#include "septet/commands/common/errors.h"
#include "septet/dispatch/errors.h"

namespace septet {

std::optional<TimeForm> take_time_form(Arguments& args) {
  if (args.take("ex")) return kInSeconds;
  if (args.take("px")) return kInMillis;
  if (args.take("exat")) return kAtSeconds;
  if (args.take("pxat")) return kAtMillis;
  return std::nullopt;
}

Millis to_deadline(const Call& call, int64_t amount, TimeForm form) {
  Millis deadline = 0;
  if (__builtin_mul_overflow(amount, form.unit_millis, &deadline) ||
      __builtin_add_overflow(deadline, form.is_absolute ? 0 : call.now(), &deadline)) {
    refuse(errors::kInvalidExpireTime, call.name());
  }
  return deadline;
}

int64_t from_deadline(const Call& call, Millis deadline, TimeForm form, Rounding rounding) {
  const Millis millis = deadline - (form.is_absolute ? 0 : call.now());
  const int64_t carry = rounding == Rounding::kUp ? form.unit_millis - 1 : form.unit_millis / 2;
  return millis / form.unit_millis + (millis % form.unit_millis + carry) / form.unit_millis;
}

Millis to_wait_deadline(const Call& call, int64_t millis) {
  if (millis < 0) refuse(errors::kTimeoutNegative);
  if (millis > INT64_MAX - call.now()) refuse(errors::kTimeoutOutOfRange);
  return millis == 0 ? kNever : call.now() + millis;
}

Millis next_wait_deadline(Call& call) {
  return to_wait_deadline(call, call.args.next_integer(errors::kTimeoutNotInteger));
}

Millis to_positive_deadline(const Call& call, Bytes amount, TimeForm form) {
  const int64_t number = to_integer(amount);
  if (number <= 0) refuse(errors::kInvalidExpireTime, call.name());
  return to_deadline(call, number, form);
}

}  // namespace septet

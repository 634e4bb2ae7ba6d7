#pragma once

#include <optional>

#include "septet/dispatch/call.h"

namespace septet {

// How an argument gives a deadline.
struct TimeForm {
  bool operator==(const TimeForm&) const = default;

  int64_t unit_millis;
  bool is_absolute;
};

constexpr TimeForm kInSeconds{1000, false};
constexpr TimeForm kInMillis{1, false};
constexpr TimeForm kAtSeconds{1000, true};
constexpr TimeForm kAtMillis{1, true};

// Takes EX, PX, EXAT or PXAT if it is next.
std::optional<TimeForm> take_time_form(Arguments& args);

// The deadline in absolute milliseconds, which may be past or negative. Refuses an overflow.
Millis to_deadline(const Call& call, int64_t amount, TimeForm form);

enum class Rounding : bool { kNearest, kUp };

// The reverse, for a deadline that has not passed.
int64_t from_deadline(const Call& call, Millis deadline, TimeForm form, Rounding rounding = Rounding::kNearest);

// The end of a wait of `millis`, or kNever for 0. Refuses what is negative or overflows.
Millis to_wait_deadline(const Call& call, int64_t millis);
Millis next_wait_deadline(Call& call);

// For SET and its kin, where the amount must be positive.
Millis to_positive_deadline(const Call& call, Bytes amount, TimeForm form);

}  // namespace septet

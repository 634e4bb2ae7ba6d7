#pragma once

#include <optional>

#include "septet/commands/common/deadlines.h"
#include "septet/values/field_record.h"

namespace septet {

// The options of the EXH commands that write a field, and what they make of its deadline and version.
struct ExHashOptions {
  // Beyond VER, ABS and GT, which all take.
  enum Allowed : unsigned { kVersionOnly = 0, kTimes = 1, kConditions = 2, kBounds = 4 };
  enum class VersionRule { kNone, kEqual, kAbsolute, kGreater };

  // `old` is the field as it is, if it exists. A new field passes every check of its version.
  bool is_stale(const std::optional<Field>& old) const;
  // Refuses a version that has no successor.
  FieldMetadata metadata_after(const std::optional<Field>& old) const;

  VersionRule rule = VersionRule::kNone;
  int64_t version = 0;
  Millis deadline = kNoDeadline;
  bool keeps_deadline = false;
  std::optional<bool> must_exist;  // XX or NX
  std::optional<Bytes> min;
  std::optional<Bytes> max;
};

// Takes all the remaining arguments.
ExHashOptions next_exhash_options(Call& call, unsigned allowed);

// Takes a time. 0 gives a deadline that is long past, in every form.
Millis next_exhash_deadline(Call& call, TimeForm form);

}  // namespace septet

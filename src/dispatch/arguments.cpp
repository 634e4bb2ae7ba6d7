#include "septet/dispatch/arguments.h"

#include "septet/dispatch/errors.h"

namespace septet {

double to_double(Bytes text, Bytes error) {
  const std::optional<double> value = parse_double(text);
  if (!value) refuse(error);
  return *value;
}

long double to_long_double(Bytes text, Bytes error) {
  const std::optional<long double> value = parse_long_double(text);
  if (!value) refuse(error);
  return *value;
}

Words Arguments::next_words(size_t count) {
  if (count > left()) refuse(errors::kSyntax);
  next_ += count;
  return words_.subspan(next_ - count, count);
}

int64_t Arguments::next_integer_between(int64_t low, int64_t high, Bytes error) {
  const int64_t value = next_integer(error.empty() ? errors::kNotInteger : error);
  if (value >= low && value <= high) return value;
  if (error.empty()) refuse(errors::kNotBetween, low, high);
  refuse(error);
}

}  // namespace septet

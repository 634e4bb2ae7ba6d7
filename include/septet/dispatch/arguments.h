#pragma once

#include "septet/base/error.h"
#include "septet/base/hash.h"
#include "septet/base/numbers.h"
#include "septet/dispatch/errors.h"
#include "septet/resp/request.h"

namespace septet {

// With the hash that the batch worked out, if it did.
inline Key key_of(const Word& word) { return word.hash != 0 ? Key(word.text, word.hash) : Key(word.text); }

// These refuse what they cannot parse, with `error`.
inline int64_t to_integer(Bytes text, Bytes error = errors::kNotInteger) {
  const std::optional<int64_t> value = parse_integer(text);
  if (!value) refuse(error);
  return *value;
}
double to_double(Bytes text, Bytes error = errors::kNotFloat);
long double to_long_double(Bytes text, Bytes error = errors::kNotFloat);

// A cursor over a command's arguments. Reading past the end is a syntax error.
class Arguments {
 public:
  Arguments(Words words, size_t first) : words_(words), next_(first) {}

  // The whole request, with the command's name.
  Words words() const { return words_; }

  bool done() const { return next_ == words_.size(); }
  size_t left() const { return words_.size() - next_; }
  void expect_done() const {
    if (!done()) refuse(errors::kSyntax);
  }

  // Empty at the end.
  Bytes peek() const { return done() ? Bytes() : words_[next_].text; }
  Bytes next() { return next_word().text; }
  // A key, or a member of a collection.
  Key next_key() { return key_of(next_word()); }
  Words next_words(size_t count);
  Words rest() { return next_words(left()); }

  // Takes the next argument if it is this word, in any letter case.
  bool take(Bytes lower_case) {
    if (done() || !is_word(words_[next_].text, lower_case)) return false;
    ++next_;
    return true;
  }

  int64_t next_integer(Bytes error = errors::kNotInteger) { return to_integer(next(), error); }
  // Without an `error`, Redis's texts for a bad number and for one out of range.
  int64_t next_integer_between(int64_t low, int64_t high, Bytes error = {});
  // `if_below` is only for a number that is too small.
  int64_t next_integer_from(int64_t low, Bytes if_below) {
    const int64_t value = next_integer();
    if (value < low) refuse(if_below);
    return value;
  }
  // Zero or more.
  int64_t next_count(Bytes error = errors::kNotPositive) { return next_integer_between(0, INT64_MAX, error); }
  double next_double(Bytes error = errors::kNotFloat) { return to_double(next(), error); }

 private:
  const Word& next_word() {
    if (done()) refuse(errors::kSyntax);
    return words_[next_++];
  }

  Words words_;
  size_t next_;
};

}  // namespace septet

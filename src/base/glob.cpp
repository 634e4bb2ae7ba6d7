#include "septet/base/glob.h"

#include <algorithm>

namespace septet {
namespace {

char fold(char c, LetterCase letter_case) { return letter_case == LetterCase::kIgnore ? to_lower(c) : c; }

// Matches the set that starts at `at`, just after its '[', and moves `at` past its end.
bool match_set(Bytes pattern, size_t& at, char c, LetterCase letter_case) {
  const bool negated = at < pattern.size() && pattern[at] == '^';
  if (negated) ++at;
  bool found = false;
  while (at < pattern.size()) {
    const char first = pattern[at++];
    if (first == ']') break;
    if (first == '\\' && at < pattern.size()) {
      found |= fold(pattern[at++], letter_case) == c;
    } else if (at + 1 < pattern.size() && pattern[at] == '-') {
      const auto from = static_cast<unsigned char>(fold(first, letter_case));
      const auto to = static_cast<unsigned char>(fold(pattern[at + 1], letter_case));
      const auto byte = static_cast<unsigned char>(c);
      found |= byte >= std::min(from, to) && byte <= std::max(from, to);
      at += 2;
    } else {
      found |= fold(first, letter_case) == c;
    }
  }
  return found != negated;
}

// Matches one byte against the token at `at`, which is not a star, and moves `at` past the token.
bool match_token(Bytes pattern, size_t& at, char c, LetterCase letter_case) {
  char token = pattern[at++];
  if (token == '?') return true;
  if (token == '[') return match_set(pattern, at, c, letter_case);
  if (token == '\\' && at < pattern.size()) token = pattern[at++];
  return fold(token, letter_case) == c;
}

}  // namespace

bool glob_match(Bytes pattern, Bytes text, LetterCase letter_case) {
  // Only the latest star is ever retried: whatever an earlier one could swallow, it can too.
  size_t after_star = Bytes::npos;
  size_t swallowed_to = 0;
  size_t at = 0;
  for (size_t next = 0; next < text.size();) {
    if (at < pattern.size() && pattern[at] == '*') {
      after_star = ++at;
      swallowed_to = next;
      if (at == pattern.size()) return true;
    } else if (at < pattern.size() && match_token(pattern, at, fold(text[next], letter_case), letter_case)) {
      ++next;
    } else if (after_star == Bytes::npos) {
      return false;
    } else {
      at = after_star;
      next = ++swallowed_to;
    }
  }
  return pattern.find_first_not_of('*', at) == Bytes::npos;
}

}  // namespace septet

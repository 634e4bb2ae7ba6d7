// Globs. An input is a pattern, a line end and a text. The answer is that of a model which tries every way.

#include <algorithm>
#include <bitset>
#include <utility>

#include "fuzz/target.h"
#include "septet/base/glob.h"

namespace septet::fuzz {
namespace {

// Takes one token that is no star from `pattern`, and gives the folded bytes that it matches.
std::bitset<256> take_token(Bytes& pattern, LetterCase letter_case) {
  const auto take = [&] {
    const char c = std::exchange(pattern, pattern.substr(1))[0];
    return static_cast<uint8_t>(letter_case == LetterCase::kIgnore ? to_lower(c) : c);
  };
  const auto skip = [&](char c) { return pattern.starts_with(c) && take() != 0; };
  const auto skip_escape = [&] { return pattern.size() > 1 && skip('\\'); };
  std::bitset<256> bytes;
  if (skip('?')) return bytes.set();
  if (!skip('[')) {
    skip_escape();
    return bytes.set(take());
  }
  const bool is_negated = skip('^');
  while (!pattern.empty() && !skip(']')) {
    const bool is_escaped = skip_escape();
    const int first = take();
    const int last = !is_escaped && pattern.size() > 1 && skip('-') ? take() : first;
    for (int byte = std::min(first, last); byte <= std::max(first, last); ++byte) bytes.set(byte);
  }
  return is_negated ? ~bytes : bytes;
}

bool model_matches(Bytes pattern, Bytes text, LetterCase letter_case) {
  const std::string folded = letter_case == LetterCase::kIgnore ? to_lower(text) : std::string(text);
  // Whether the tokens so far match the first n bytes.
  std::vector<char> reaches(text.size() + 1);
  reaches[0] = 1;
  while (!pattern.empty()) {
    if (pattern.starts_with('*')) {
      pattern.remove_prefix(1);
      std::fill(std::find(reaches.begin(), reaches.end(), 1), reaches.end(), 1);
      continue;
    }
    const std::bitset<256> bytes = take_token(pattern, letter_case);
    for (size_t n = text.size(); n > 0; --n)
      reaches[n] = bytes[static_cast<uint8_t>(folded[n - 1])] ? reaches[n - 1] : 0;
    reaches[0] = 0;
  }
  return reaches.back() == 1;
}

}  // namespace

void try_input(Bytes input) {
  const Bytes line = take_until(input, "\n").substr(0, 64);
  const Bytes text = input.substr(0, 64);
  // A buffer of the exact size, so that a read past its end shows.
  const std::vector<char> buffer(line.begin(), line.end());
  const Bytes pattern(buffer.data(), buffer.size());
  for (const LetterCase letter_case : {LetterCase::kExact, LetterCase::kIgnore}) {
    expect(glob_match(pattern, text, letter_case) == model_matches(pattern, text, letter_case), "the model differs");
  }
  expect(!is_literal_glob(pattern) || glob_match(pattern, text) == (pattern == text), "a literal matches more");
}

Seeds make_seeds() {
  return {{"h?l*o\nhello", "*a*b*\nxaybz", "[a-c][^x-z\\]]\\*\nbA*"}, {"*", "?", "[", "[^", "]", "-", "\\", "\n"}};
}

}  // namespace septet::fuzz

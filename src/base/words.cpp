#include "septet/base/words.h"

#include <charconv>

namespace septet {
namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// Takes what follows a backslash inside double quotes from `rest`, which is not empty.
char take_escape(Bytes& rest) {
  if (rest.size() >= 3 && rest[0] == 'x') {
    unsigned char byte = 0;
    if (std::from_chars(rest.data() + 1, rest.data() + 3, byte, 16).ptr == rest.data() + 3) {
      rest.remove_prefix(3);
      return static_cast<char>(byte);
    }
  }
  const char letter = rest[0];
  rest.remove_prefix(1);
  const size_t at = Bytes("nrtba").find(letter);
  return at == Bytes::npos ? letter : "\n\r\t\b\a"[at];
}

// Takes the text up to the closing `quote_char` from `rest`. False if the quote does not end the word.
bool take_quoted(Bytes& rest, char quote_char, std::string& word) {
  while (!rest.empty()) {
    const char c = rest[0];
    rest.remove_prefix(1);
    if (c == quote_char) return rest.empty() || is_space(rest[0]);
    const bool escapes = c == '\\' && !rest.empty() && (quote_char == '"' || rest[0] == quote_char);
    word += escapes ? take_escape(rest) : c;
  }
  return false;
}

}  // namespace

std::optional<std::vector<std::string>> split_words(Bytes line) {
  std::vector<std::string> words;
  for (;;) {
    while (!line.empty() && is_space(line[0])) line.remove_prefix(1);
    if (line.empty()) return words;
    std::string& word = words.emplace_back();
    while (!line.empty() && !is_space(line[0])) {
      const char c = line[0];
      line.remove_prefix(1);
      if (c != '"' && c != '\'') {
        word += c;
      } else if (!take_quoted(line, c, word)) {
        return std::nullopt;
      }
    }
  }
}

}  // namespace septet

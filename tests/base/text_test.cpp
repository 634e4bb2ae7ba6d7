#include <gtest/gtest.h>

#include "septet/base/glob.h"
#include "septet/base/random.h"
#include "septet/base/words.h"

namespace septet {
namespace {

using Words = std::vector<std::string>;

std::string draw_text(Random& random, Bytes alphabet, size_t longest) {
  std::string text(random.below(longest + 1), '\0');
  for (char& c : text) c = alphabet[random.below(alphabet.size())];
  return text;
}

// Tries every length for each star.
bool match_by_search(Bytes pattern, Bytes text) {
  if (pattern.empty()) return text.empty();
  if (pattern[0] == '*') {
    return match_by_search(pattern.substr(1), text) || (!text.empty() && match_by_search(pattern, text.substr(1)));
  }
  if (text.empty() || (pattern[0] != '?' && pattern[0] != text[0])) return false;
  return match_by_search(pattern.substr(1), text.substr(1));
}

TEST(GlobTest, AgreesWithAFullSearch) {
  Random random(3);
  for (int i = 0; i < 30000; ++i) {
    const std::string pattern = draw_text(random, "ab*?", 7);
    const std::string text = draw_text(random, "ab", 8);
    ASSERT_EQ(glob_match(pattern, text), match_by_search(pattern, text)) << pattern << " on " << text;
  }
}

TEST(GlobTest, MatchesSetsAndEscapes) {
  struct Case {
    Bytes pattern, matching, other;
  };
  for (const Case& each :
       {Case{"h[ae]y", "hey", "hiy"}, Case{"h[^e]y", "hay", "hey"}, Case{"[a-c]", "b", "d"}, Case{"[c-a]", "b", "-"},
        Case{"[\\]]", "]", "\\"}, Case{"\\*", "*", "a"}, Case{"a\\", "a\\", "a"}, Case{"[ab", "b", "["},
        Case{"*[0-9]x", "1y2x", "1yx"}, Case{"[\x80-\xff]", "\xc3", "a"}}) {
    EXPECT_TRUE(glob_match(each.pattern, each.matching)) << each.pattern;
    EXPECT_FALSE(glob_match(each.pattern, each.other)) << each.pattern;
  }
}

TEST(GlobTest, IgnoresCaseOnlyWhenAsked) {
  EXPECT_FALSE(glob_match("MAX*[A-Z]", "maxmemory"));
  EXPECT_TRUE(glob_match("MAX*[A-Z]", "maxmemory", LetterCase::kIgnore));
}

// A matcher that retries every star would never finish this.
TEST(GlobTest, ManyStarsAreNotExponential) {
  std::string pattern;
  for (int i = 0; i < 200; ++i) pattern += "a*";
  EXPECT_FALSE(glob_match(pattern + "b", std::string(5000, 'a')));
}

TEST(WordsTest, SplitsAtSpacesOutsideQuotes) {
  EXPECT_EQ(split_words(" \t\r\n"), Words{});
  EXPECT_EQ(split_words("  set\ta  b\r\n"), (Words{"set", "a", "b"}));
  EXPECT_EQ(split_words(R"("a b" '' c"d e")"), (Words{"a b", "", "cd e"}));
  EXPECT_EQ(split_words(R"("\x41\n\"\q\xZ1\x-1")"), Words{"A\n\"qxZ1x-1"});
  EXPECT_EQ(split_words(R"('\n\'' \n)"), (Words{"\\n'", "\\n"}));
}

TEST(WordsTest, RefusesBadQuotes) {
  for (const Bytes line : {"\"a", "'a", "\"a\"b", "'a'b", "\"a\\\"", "\"a\\"}) {
    EXPECT_EQ(split_words(line), std::nullopt) << line;
  }
}

TEST(WordsTest, ReadsBackAnyQuotedBytes) {
  Random random(4);
  for (int i = 0; i < 2000; ++i) {
    std::string text(random.below(20), '\0');
    for (char& c : text) c = static_cast<char>(random());
    const std::string quoted = quote(text);
    ASSERT_EQ(split_words(quoted), Words{text});
    for (const char c : quoted) ASSERT_TRUE(c >= ' ' && c <= '~') << quoted;
  }
}

TEST(BytesTest, CopiesAndComparesEveryByteAtEveryLength) {
  Random random(5);
  for (size_t size = 0; size <= 70; ++size) {
    std::string text(size, '\0');
    for (char& c : text) c = static_cast<char>(random());
    std::string copy(size + 1, '!');
    ASSERT_EQ(copy_bytes(copy.data(), text), copy.data() + size);
    ASSERT_EQ(copy, text + '!');
    ASSERT_FALSE(same_bytes(text, copy));
    copy.pop_back();
    ASSERT_TRUE(same_bytes(text, copy));
    for (char& c : copy) {
      c ^= 1;
      ASSERT_FALSE(same_bytes(text, copy)) << size;
      c ^= 1;
    }
  }
}

}  // namespace
}  // namespace septet

#include "septet/resp/parser.h"

#include <gtest/gtest.h>

#include "septet/base/random.h"

namespace septet {
namespace {

using Status = RequestParser::Status;
using Texts = std::vector<std::string>;

Texts texts_of(Words words) {
  Texts texts;
  for (const Word& word : words) texts.emplace_back(word.text);
  return texts;
}

// The error for `input`, or empty if it is well formed so far.
std::string error_for(Bytes input, RequestLimits limits = {}) {
  RequestParser parser;
  PartialRequest partial;
  if (parser.parse(input, limits, partial) != Status::kMalformed) return "";
  return parser.error().substr(Bytes("ERR Protocol error: ").size());
}

Texts parse_whole(Bytes input) {
  RequestParser parser;
  PartialRequest partial;
  EXPECT_EQ(parser.parse(input, {}, partial), Status::kComplete);
  EXPECT_EQ(input, "");
  return texts_of(parser.words());
}

TEST(ParserTest, CutRequestTellsHowLongItIsAtLeast) {
  const std::string head = "*3\r\n$4\r\nECHO\r\n$100000\r\n";
  const std::string request = head + "abc";
  Bytes input = request;
  PartialRequest partial;
  ASSERT_EQ(RequestParser().parse(input, {}, partial), Status::kIncomplete);
  EXPECT_EQ(partial.least_bytes, head.size() + 100000 + 2);
}

TEST(ParserTest, RandomRequestsSurviveAnyCut) {
  Random random(1);
  for (int round = 0; round < 200; ++round) {
    Texts words(1 + random.below(12));
    std::string request = "*" + std::to_string(words.size()) + "\r\n";
    for (std::string& word : words) {
      word.resize(random.below(random.below(4) == 0 ? 300 : 12));
      for (char& c : word) c = "\r\n$*1a"[random.below(6)];
      request.append("$" + std::to_string(word.size()) + "\r\n").append(word).append("\r\n");
    }
    RequestParser parser;
    PartialRequest partial;
    for (size_t size = 1; size < request.size(); size += 1 + random.below(3)) {
      const std::vector<char> exact(request.data(), request.data() + size);
      Bytes input(exact.data(), size);
      ASSERT_EQ(parser.parse(input, {}, partial), Status::kIncomplete);
      ASSERT_TRUE(parser.words().empty());
    }
    Bytes input = request;
    ASSERT_EQ(parser.parse(input, {}, partial), Status::kComplete);
    ASSERT_EQ(texts_of(parser.words()), words);
    ASSERT_EQ(partial.checked_bytes, 0U);
  }
}

TEST(ParserTest, InlineRequestsSplitAtSpacesAndHonourQuotes) {
  EXPECT_EQ(parse_whole("  SET a\tb \r\n"), (Texts{"SET", "a", "b"}));
  EXPECT_EQ(parse_whole("SET \"a b\\x41\\n\" ''\n"), (Texts{"SET", "a bA\n", ""}));
}

TEST(ParserTest, EmptyRequestsHaveNoWords) {
  for (const Bytes input : {"\r\n", "\n", "*0\r\n", "*-5\r\n"}) EXPECT_EQ(parse_whole(input), Texts());
}

TEST(ParserTest, MalformedRequestsGetRedisErrors) {
  EXPECT_EQ(error_for("*x\r\n"), "invalid multibulk length");
  EXPECT_EQ(error_for("*01\r\n"), "invalid multibulk length");
  EXPECT_EQ(error_for("*2147483648\r\n"), "invalid multibulk length");
  EXPECT_EQ(error_for("*1\r\n+a\r\n"), "expected '$', got '+'");
  EXPECT_EQ(error_for("*1\r\n$-1\r\n"), "invalid bulk length");
  EXPECT_EQ(error_for("*1\r\n$536870913\r\n"), "invalid bulk length");
  EXPECT_EQ(error_for("*1\r\n$1\r\nabc\r\n"), "invalid CRLF in request");
  EXPECT_EQ(error_for("GET \"a\r\n"), "unbalanced quotes in request");
  const std::string endless(kMaxLineLength + 1, '1');
  EXPECT_EQ(error_for(endless), "too big inline request");
  EXPECT_EQ(error_for("*" + endless), "too big mbulk count string");
  EXPECT_EQ(error_for("*1\r\n$" + endless), "too big bulk count string");
}

TEST(ParserTest, LimitsAreTightBeforeAuth) {
  EXPECT_EQ(error_for("*11\r\n", {.is_unauthenticated = true}), "unauthenticated multibulk length");
  EXPECT_EQ(error_for("*1\r\n$16385\r\n", {.is_unauthenticated = true}), "unauthenticated bulk length");
  EXPECT_EQ(error_for("*2147483647\r\n$536870912\r\n"), "");
}

}  // namespace
}  // namespace septet

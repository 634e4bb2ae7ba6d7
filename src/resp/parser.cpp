#include "septet/resp/parser.h"

#include "septet/base/numbers.h"
#include "septet/base/words.h"

namespace septet {
namespace {

constexpr size_t kWordsKept = 4096;

}  // namespace

RequestParser::Status RequestParser::parse_any(Bytes& input, const Context& context, PartialRequest& partial) {
  const size_t size_before = size_;
  const Status status = input[0] == '*' ? parse_array(input, context, partial) : parse_inline(input);
  if (status != Status::kComplete) size_ = size_before;
  return status;
}

void RequestParser::clear() {
  size_ = 0;
  unquoted_.clear();
  if (words_.size() > kWordsKept) words_ = std::vector<Word>();
}

RequestParser::Status RequestParser::parse_array(Bytes& input, const Context& context, PartialRequest& partial) {
  const char* end = input.end();
  const auto go_on = [&](const char*& at, int64_t left) {
    OpenWord open;
    const Status status = parse_words(at, end, left, open, context);
    partial = {};
    if (status == Status::kIncomplete) {
      partial = {static_cast<size_t>(at - input.begin()), left, input.size() + open.missing, open.length};
    }
    return status;
  };
  if (partial.checked_bytes != 0) {
    const size_t size_before = size_;
    const char* at = input.begin() + partial.checked_bytes;
    if (const Status status = go_on(at, partial.words_left); status != Status::kComplete) return status;
    size_ = size_before;  // it is all here now: take the words from its start
  }

  const char* at = input.begin();
  constexpr Bytes kInvalid = "invalid multibulk length";
  int64_t count = 0;
  if (const Status status = parse_length(at, end, count, "too big mbulk count string", kInvalid);
      status != Status::kComplete)
    return status;
  if (count > kMaxWordCount) return fail(kInvalid);
  if (context.limits.is_unauthenticated && count > kMaxWordCountBeforeAuth)
    return fail("unauthenticated multibulk length");
  const Status status = go_on(at, count);
  if (status == Status::kComplete) input = {at, end};
  return status;
}

// Takes whole words only, so that `at` and `left` can be resumed from.
RequestParser::Status RequestParser::parse_words(const char*& at, const char* end, int64_t& left, OpenWord& open,
                                                 const Context& context) {
  const RequestLimits& limits = context.limits;
  for (; left > 0; --left) {
    const char* text = at;
    int64_t length = take_short_length(text, end, '$');
    if (length < 0) {
      if (text == end) return Status::kIncomplete;
      if (*text != '$') return fail(std::string("expected '$', got '") + *text + "'");
      constexpr Bytes kInvalid = "invalid bulk length";
      const Status status = parse_length(text, end, length, "too big bulk count string", kInvalid);
      if (status != Status::kComplete) return status;
      if (length < 0 || length > limits.max_bulk_length) return fail(kInvalid);
      if (limits.is_unauthenticated && length > kMaxBulkLengthBeforeAuth) return fail("unauthenticated bulk length");
    }
    const SharedBytes* apart =
        context.long_arguments != nullptr ? context.long_arguments->find(text - context.start) : nullptr;
    if (apart != nullptr) length = 0;
    if (end - text - 2 < length) {
      open = {static_cast<size_t>(length) + 2 - (end - text), static_cast<size_t>(length)};
      return Status::kIncomplete;
    }
    if (!is_line_end(text + length)) return fail("invalid CRLF in request");
    add(apart != nullptr ? apart->view() : Bytes(text, length));
    at = text + length + 2;
  }
  return Status::kComplete;
}

// Takes a header's line of any length, whose kind has been checked.
RequestParser::Status RequestParser::parse_length(const char*& at, const char* end, int64_t& length, Bytes too_long,
                                                  Bytes invalid) {
  const Bytes rest(at + 1, end);
  const size_t digits = rest.substr(0, kMaxLineLength).find('\r');
  if (digits == Bytes::npos) return rest.size() >= kMaxLineLength ? fail(too_long) : Status::kIncomplete;
  if (digits + 1 == rest.size()) return Status::kIncomplete;
  const std::optional<int64_t> number = parse_integer(rest.substr(0, digits));
  if (!number || rest[digits + 1] != '\n') return fail(invalid);
  length = *number;
  at += 1 + digits + 2;
  return Status::kComplete;
}

RequestParser::Status RequestParser::parse_inline(Bytes& input) {
  const size_t line_end = input.substr(0, kMaxLineLength + 1).find('\n');
  if (line_end == Bytes::npos)
    return input.size() > kMaxLineLength ? fail("too big inline request") : Status::kIncomplete;
  Bytes line = input.substr(0, line_end);
  if (line.find_first_of("\"'") != Bytes::npos) {
    std::optional<std::vector<std::string>> words = split_words(line);
    if (!words) return fail("unbalanced quotes in request");
    for (const std::string& word : unquoted_.emplace_front(std::move(*words))) add(word);
  } else {
    constexpr Bytes kSpaces = " \t\r\v\f";
    for (size_t start = 0; (start = line.find_first_not_of(kSpaces)) != Bytes::npos;) {
      const Bytes word = line.substr(start, line.find_first_of(kSpaces, start) - start);
      add(word);
      line.remove_prefix(start + word.size());
    }
  }
  input.remove_prefix(line_end + 1);
  return Status::kComplete;
}

[[gnu::cold]] RequestParser::Status RequestParser::fail(Bytes cause) {
  error_ = "ERR Protocol error: " + std::string(cause);
  return Status::kMalformed;
}

}  // namespace septet

#pragma once

#include <forward_list>
#include <string>
#include <vector>

#include "septet/resp/limits.h"
#include "septet/resp/long_arguments.h"
#include "septet/resp/request.h"

namespace septet {

// How far an incomplete request is known to be well formed, so that one that arrives in many reads
// is not parsed from its start after each.
struct PartialRequest {
  size_t checked_bytes = 0;
  int64_t words_left = 0;
  size_t least_bytes = 0;  // of the whole request, as far as its lengths have arrived
  size_t open_length = 0;  // of the word that is cut short, if its header is whole. `least_bytes` ends with it
};

// Parses RESP and inline requests into views of the input. A declared length allocates nothing.
// Holds no state of any one connection, so all of them can share it.
class RequestParser {
 public:
  enum class Status { kComplete, kIncomplete, kMalformed };

  // Parses the request at the front of `input`, which is not empty. If it is complete, appends its
  // words (none for an empty request) and moves `input` past it. `partial` starts empty for a request,
  // and comes back with each longer input for the same one. So does `long_arguments`, if it has any.
  Status parse(Bytes& input, const RequestLimits& limits, PartialRequest& partial,
               const LongArguments* long_arguments = nullptr) {
    if (partial.checked_bytes == 0 && !limits.is_unauthenticated && parse_usual(input)) return Status::kComplete;
    return parse_any(input, {limits, long_arguments, input.data()}, partial);
  }

  // Of all requests since clear(). Parsing may move them.
  std::span<Word> words() { return {words_.data(), size_}; }
  void clear();

  // Redis's text for the last malformed request.
  const std::string& error() const { return error_; }

 private:
  struct Context {
    const RequestLimits& limits;
    const LongArguments* long_arguments;
    const char* start;  // of the request
  };

  // A word whose header is whole, and whose text or line end is not.
  struct OpenWord {
    size_t missing = 0;
    size_t length = 0;  // 0 if the text is a long argument
  };

  static bool is_line_end(const char* at) { return load<uint16_t>(at) == load<uint16_t>("\r\n"); }

  // The usual header: a kind, a length below 10,000 and a line end. Moves past it, or gives -1.
  // Such a length is within every limit but those before AUTH.
  [[gnu::always_inline]] static int64_t take_short_length(const char*& at, const char* end, char kind) {
    if (end - at < 6 || at[0] != kind) return -1;
    const auto digit = [&](int index) -> uint32_t { return static_cast<unsigned char>(at[index] - '0'); };
    uint32_t length = digit(1);
    if (length > 9) return -1;
    if (is_line_end(at + 2)) {
      at += 4;
      return length;
    }
    if (length == 0) return -1;
#pragma GCC unroll 3
    for (int next = 2; next <= 4; ++next) {
      if (digit(next) > 9 || end - at < next + 3) return -1;
      length = length * 10 + digit(next);
      if (is_line_end(at + next + 1)) {
        at += next + 3;
        return length;
      }
    }
    return -1;
  }

  // Takes a request that is all there and has only usual headers. Otherwise false, with nothing changed.
  [[gnu::always_inline]] bool parse_usual(Bytes& input) {
    const char* at = input.begin();
    const char* const end = input.end();
    const int64_t count = take_short_length(at, end, '*');
    if (count <= 0 || size_ + count > words_.size()) return false;
    Word* word = words_.data() + size_;
    for (const Word* const last = word + count; word != last; ++word) {
      const int64_t length = take_short_length(at, end, '$');
      if (length < 0 || end - at < length + 2 || !is_line_end(at + length)) return false;
      *word = {{at, static_cast<size_t>(length)}};
      at += length + 2;
    }
    size_ += count;
    input = {at, end};
    return true;
  }

  Status parse_any(Bytes& input, const Context& context, PartialRequest& partial);
  Status parse_array(Bytes& input, const Context& context, PartialRequest& partial);
  Status parse_inline(Bytes& input);
  Status parse_words(const char*& at, const char* end, int64_t& left, OpenWord& open, const Context& context);
  Status parse_length(const char*& at, const char* end, int64_t& length, Bytes too_long, Bytes invalid);
  Status fail(Bytes cause);
  void add(Bytes text) {
    if (size_ == words_.size()) words_.resize(2 * size_ + 64);
    words_[size_++] = {text};
  }

  std::vector<Word> words_;
  size_t size_ = 0;
  std::forward_list<std::vector<std::string>> unquoted_;  // inline words that are not in the input as they are
  std::string error_;
};

}  // namespace septet

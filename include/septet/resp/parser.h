#pragma once

#include <forward_list>
#include <string>
#include <vector>

#include "septet/resp/limits.h"
#include "septet/resp/request.h"

namespace septet {

// How far an incomplete request is known to be well formed, so that one that arrives in many reads
// is not parsed from its start after each.
struct PartialRequest {
  size_t checked_bytes = 0;
  int64_t words_left = 0;
};

// Parses RESP and inline requests into views of the input. A declared length allocates nothing.
// Holds no state of any one connection, so all of them can share it.
class RequestParser {
 public:
  enum class Status { kComplete, kIncomplete, kMalformed };

  // Parses the request at the front of `input`, which is not empty. If it is complete, appends its
  // words (none for an empty request) and moves `input` past it. `partial` starts empty for a request,
  // and comes back with each longer input for the same one.
  Status parse(Bytes& input, const RequestLimits& limits, PartialRequest& partial);

  // Of all requests since clear(). Parsing may move them.
  std::span<Word> words() { return {words_.data(), size_}; }
  void clear();

  // Redis's text for the last malformed request.
  const std::string& error() const { return error_; }

 private:
  Status parse_array(Bytes& input, const RequestLimits& limits, PartialRequest& partial);
  Status parse_inline(Bytes& input);
  Status parse_words(const char*& at, const char* end, int64_t& left, const RequestLimits& limits);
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

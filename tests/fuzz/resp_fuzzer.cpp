// Requests. An input's first byte chooses the limits and the size of a read.
//
// A parse in pieces gives what a parse at once does, and each request reads back the same as an array.

#include <fmt/core.h>

#include "fuzz/target.h"
#include "septet/resp/parser.h"

namespace septet::fuzz {
namespace {

struct Outcome {
  bool operator==(const Outcome&) const = default;

  std::string requests;  // as arrays
  std::string error;
  size_t used = 0;
};

Outcome parse_in_pieces(RequestParser& parser, Bytes input, size_t piece, const RequestLimits& limits) {
  Outcome outcome;
  PartialRequest partial;
  for (size_t arrived = 0; arrived < input.size();) {
    arrived = std::min(arrived + piece, input.size());
    // A buffer of the exact size, so that a read past its end shows.
    const std::vector<char> buffer(input.begin() + outcome.used, input.begin() + arrived);
    for (Bytes rest(buffer.data(), buffer.size()); !rest.empty();) {
      parser.clear();
      const RequestParser::Status status = parser.parse(rest, limits, partial);
      if (status == RequestParser::Status::kIncomplete) break;
      if (status == RequestParser::Status::kMalformed) {
        outcome.error = parser.error();
        return outcome;
      }
      outcome.used = arrived - rest.size();
      outcome.requests += fmt::format("*{}\r\n", parser.words().size());
      for (const Word& word : parser.words())
        outcome.requests += fmt::format("${}\r\n{}\r\n", word.text.size(), word.text);
    }
  }
  return outcome;
}

}  // namespace

void try_input(Bytes input) {
  if (input.empty()) return;
  const auto choice = static_cast<uint8_t>(input[0]);
  input.remove_prefix(1);
  const RequestLimits limits{.is_unauthenticated = choice >= 128};
  // The first parse gives the parser room for words, without which it never takes its quick path.
  RequestParser parser;
  const Outcome whole = parse_in_pieces(parser, input, input.size(), limits);
  expect(parse_in_pieces(parser, input, 1 + choice % 128, limits) == whole, "a parse in pieces differs");
  const Outcome again = parse_in_pieces(parser, whole.requests, whole.requests.size(), {});
  expect(again == Outcome{whole.requests, "", whole.requests.size()}, "requests read back changed");
}

Seeds make_seeds() {
  Seeds seeds{.words = {"\r\n", "*1\r\n", "*0\r\n", "*-1\r\n", "$0\r\n\r\n", "$-1\r\n", "9999", "10000", "16385",
                        "536870913", "2147483648", "9223372036854775807", "\\x", "\\'", "\\\""}};
  for (const Bytes name : {"rdb-10.txt", "rdb-12.txt", "aof-0.1.0/appendonly.aof.2.incr.aof"}) {
    const std::string requests = read_source(fmt::format("tests/fixtures/{}", name));
    for (const char choice : {'\x00', '\x20', '\x85'}) seeds.inputs.push_back(choice + requests);
  }
  return seeds;
}

}  // namespace septet::fuzz

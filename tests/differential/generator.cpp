#include "differential/generator.h"

#include <stdexcept>

namespace septet::differential {
namespace {

Pools common_pools() {
  using namespace std::string_literals;
  return {
      {"key", {"a", "b", "c", "d", "e", "", "bin\0\r\n\xff"s, std::string(40, 'k'), std::string(1100, 'K')}},
      {"value",
       {"", "x", "hello world", "0", "1", "-1", "10", "007", " 1", "1.5", "300", "9223372036854775807",
        "-9223372036854775808", "\0\r\n\xff"s, std::string(31, 'v'), std::string(65, 'w'), std::string(255, 'y'),
        std::string(1000, 'z'), std::string(20000, 'Z')}},
      {"integer",
       {"0", "1", "-1", "7", "-300", "4294967296", "9223372036854775807", "-9223372036854775808", "9223372036854775808",
        "1.0", ""}},
      {"index", {"0", "0", "1", "2", "3", "5", "40", "1000", "-1", "-1", "-2", "-4", "-40", "-1000"}},
      {"count", {"0", "1", "1", "2", "3", "10", "-1"}},
      {"pattern", {"*", "*", "?", "[a-c]", "[^a]*", "k*k", "*\xff", "a", "\\a", "nothing"}},
      // Deadlines are long past or far off, so that no key expires between the two servers' replies.
      {"deadline", {"4102444800", "4102444801", "5000000000", "1", "0", "-1", "9223372036854775807"}},
      {"deadline_ms", {"4102444800000", "4102444800499", "4102444800500", "5000000000000", "1", "0", "-1"}},
  };
}

// These give every family missing keys, and keys of the wrong type.
const Template kDisturbances[] = {
    {"DEL <key> <key> <key>"}, {"DEL <key> <key> <key>"}, {"SET <key> text"},         {"RPUSH <key> one two"},
    {"HSET <key> one two"},    {"SADD <key> 1 two"},      {"ZADD <key> 0 one 0 two"},  // ranges by name are defined
                                                                                       // only for equal scores
};

bool take_prefix(Bytes& rest, Bytes prefix) {
  while (rest.starts_with(' ')) rest.remove_prefix(1);
  if (!rest.starts_with(prefix)) return false;
  rest.remove_prefix(prefix.size());
  return true;
}

bool ends_sequence(Bytes rest) {
  const size_t next = rest.find_first_not_of(' ');
  return next == Bytes::npos || Bytes("|])").find(rest[next]) != Bytes::npos;
}

}  // namespace

Generator::Generator(const Family& family, uint64_t seed) : random_(seed), pools_(family.pools) {
  pools_.merge(common_pools());
  for (const Template& each : family.commands) templates_.insert(templates_.end(), each.weight, each);
}

Request Generator::next() {
  const Template& chosen = draw_template();
  Bytes rest = chosen.syntax;
  Request request{expand_choice(rest), chosen.comparison};
  if (rest.find_first_not_of(' ') != Bytes::npos) throw std::runtime_error("stray bracket in " + chosen.syntax);
  if (chosen.spoiling == kSometimesSpoilt && random_.below(16) == 0) spoil(request.words);
  return request;
}

const Template& Generator::draw_template() {
  if (random_.below(40) == 0) return kDisturbances[random_.below(std::size(kDisturbances))];
  return templates_[random_.below(templates_.size())];
}

// Expands every alternative, which checks them all, and keeps one.
Strings Generator::expand_choice(Bytes& rest) {
  std::vector<Strings> alternatives;
  do {
    Strings& words = alternatives.emplace_back();
    while (!ends_sequence(rest)) {
      const Bytes item = rest;
      for (uint64_t copies = 1 + random_.below(4); copies > 0; --copies) {
        rest = item;
        const Strings more = expand_item(rest);
        words.insert(words.end(), more.begin(), more.end());
        if (!take_prefix(rest, "...")) break;
      }
    }
  } while (take_prefix(rest, "|"));
  return alternatives[random_.below(alternatives.size())];
}

Strings Generator::expand_item(Bytes& rest) {
  if (const bool optional = take_prefix(rest, "["); optional || take_prefix(rest, "(")) {
    const Strings words = expand_choice(rest);
    if (!take_prefix(rest, optional ? "]" : ")")) throw std::runtime_error("a template has an open bracket");
    return optional && random_.below(2) == 0 ? Strings{} : words;
  }
  const std::string word(rest.substr(0, std::min(rest.find_first_of(" |[]()"), rest.find("..."))));
  rest.remove_prefix(word.size());
  if (word.size() < 3 || word.front() != '<' || word.back() != '>') return {word};
  const auto pool = pools_.find(word.substr(1, word.size() - 2));
  if (pool == pools_.end()) throw std::runtime_error("no such pool: " + word);
  return {pool->second[random_.below(pool->second.size())]};
}

void Generator::spoil(Strings& words) {
  const uint64_t way = words.size() == 1 ? 0 : random_.below(3);
  if (way == 0) {
    words.emplace_back("junk");
  } else if (way == 1) {
    words.pop_back();
  } else {
    words[1 + random_.below(words.size() - 1)] = "junk";
  }
}

}  // namespace septet::differential

#include <gtest/gtest.h>

#include <algorithm>

#include "differential/generator.h"
#include "septet/base/clock.h"
#include "septet/base/numbers.h"
#include "septet/base/words.h"
#include "support/raw_connection.h"
#include "support/server_process.h"

namespace septet::differential {
namespace {

constexpr int kDatabases = 16;
constexpr size_t kRequestsPerRound = 1000;

std::string environment(const char* name, const char* otherwise) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : otherwise;
}

std::string abridged(Bytes text, size_t limit) {
  if (text.size() <= limit) return quote(text);
  return quote(text.substr(0, limit)) + "...(" + std::to_string(text.size()) + " bytes)";
}

std::string describe(const Strings& words) {
  std::string line;
  for (const std::string& word : words) line += " " + abridged(word, 24);
  return line + "\n";
}

std::string in_sorted_order(const RawReply& reply, size_t group) {
  const std::vector<RawReply>& elements = reply.elements;
  if (elements.size() == 2 && !elements[0].is_aggregate() && elements[1].is_aggregate()) {
    return reply.head + elements[0].bytes() + in_sorted_order(elements[1], group);
  }
  if (!elements.empty() && elements[0].is_aggregate()) group = 1;  // RESP3 nests some pairs
  std::vector<std::string> groups((elements.size() + group - 1) / group);
  for (size_t i = 0; i < elements.size(); ++i) groups[i / group] += elements[i].bytes();
  std::sort(groups.begin(), groups.end());
  std::string bytes = reply.head;
  for (const std::string& each : groups) bytes += each;
  return bytes;
}

bool are_close(const RawReply& ours, const RawReply& theirs, int64_t slack) {
  if (ours.kind() != ':' || theirs.kind() != ':') return ours.bytes() == theirs.bytes();
  const int64_t a = parse_integer(ours.text()).value();
  const int64_t b = parse_integer(theirs.text()).value();
  return a == b || (a > 0 && b > 0 && std::abs(a - b) <= slack);
}

// How to read the whole of a value of this type.
Request whole_value(const std::string& type, const std::string& key) {
  if (type == "list") return {{"LRANGE", key, "0", "-1"}};
  if (type == "hash") return {{"HGETALL", key}, kUnorderedPairs};
  if (type == "set") return {{"SMEMBERS", key}, kUnordered};
  if (type == "zset") return {{"ZRANGE", key, "0", "-1", "WITHSCORES"}};
  if (type == "stream") return {{"XRANGE", key, "-", "+"}};
  return {{"GET", key}};
}

struct Mismatch {
  std::string report;
};

// Sends the same requests to both servers, and throws Mismatch at the first replies that differ.
class Comparer {
 public:
  struct Link {
    RawConnection ours;
    RawConnection theirs;
  };

  Link connect() const { return {RawConnection(ours_.port()), RawConnection(theirs_.port())}; }

  // Sends the requests as one pipeline. Returns the last reply.
  RawReply run(Link& link, const std::vector<Request>& requests) {
    std::string bytes;
    for (const Request& request : requests) bytes += encode_request(request.words);
    const int64_t start = monotonic_nanos();
    link.ours.send(bytes);
    link.theirs.send(bytes);
    RawReply theirs;
    for (const Request& request : requests) {
      history_.push_back(request.words);
      theirs = link.theirs.read();
      const RawReply ours = link.ours.read();
      longest_wait_ = std::max(longest_wait_, (monotonic_nanos() - start) / 1000000 + 1);
      if (agree(ours, theirs, request.comparison)) continue;
      throw Mismatch{"Septet: " + abridged(ours.bytes(), 600) + "\nRedis:  " + abridged(theirs.bytes(), 600)};
    }
    return theirs;
  }

  RawReply ask(Link& link, const Request& request) { return run(link, std::vector<Request>(1, request)); }

  void compare_keyspaces() {
    Link link = connect();
    for (int database = 0; database < kDatabases; ++database) {
      ask(link, {{"SELECT", std::to_string(database)}});
      const RawReply keys = ask(link, {{"KEYS", "*"}, kUnordered});
      for (const RawReply& key : keys.elements) {
        ask(link, whole_value(ask(link, {{"TYPE", key.text()}}).text(), key.text()));
        ask(link, {{"PEXPIRETIME", key.text()}, kMilliseconds});
      }
    }
  }

  // The last request, after the latest ones that name its first argument.
  std::string recent_history() const {
    if (history_.empty()) return {};
    const Strings& last = history_.back();
    std::string lines;
    int shown = 0;
    for (auto words = history_.rbegin(); words != history_.rend() && shown < 15; ++words) {
      if (last.size() > 1 && std::find(words->begin(), words->end(), last[1]) == words->end()) continue;
      lines.insert(0, describe(*words));
      ++shown;
    }
    return lines;
  }

 private:
  bool agree(const RawReply& ours, const RawReply& theirs, Comparison comparison) const {
    // The servers read their clocks apart twice: to set a deadline, and to tell what is left of it.
    if (comparison == kMilliseconds) return are_close(ours, theirs, 2 * longest_wait_);
    if (comparison == kSeconds) return are_close(ours, theirs, 2 * longest_wait_ / 1000 + 1);
    if (comparison == kExact) return ours.bytes() == theirs.bytes();
    const size_t group = comparison == kUnorderedPairs ? 2 : 1;
    return in_sorted_order(ours, group) == in_sorted_order(theirs, group);
  }

  ServerProcess ours_;
  ServerProcess theirs_{{"--save", ""}, environment("SEPTET_REFERENCE", "redis-server")};
  std::vector<Strings> history_;
  Millis longest_wait_ = 0;
};

void compare_in_protocol(Comparer& comparer, const Family& family, const std::string& protocol, uint64_t seed) {
  Comparer::Link link = comparer.connect();
  // These replies name the server's version.
  ASSERT_TRUE(link.ours.call({"HELLO", protocol}).is_aggregate());
  ASSERT_TRUE(link.theirs.call({"HELLO", protocol}).is_aggregate());
  comparer.ask(link, {{"FLUSHALL"}});
  for (const std::string& line : family.setup) {
    ASSERT_NE(comparer.ask(link, {split_words(line).value()}).kind(), '-') << line;
  }

  Random random(seed);
  Generator generator(family, random());
  for (int rounds = std::stoi(environment("SEPTET_ROUNDS", "5")); rounds > 0; --rounds) {
    for (size_t sent = 0; sent < kRequestsPerRound;) {
      std::vector<Request> pipeline(1 + random.below(40));
      for (Request& request : pipeline) request = generator.next();
      comparer.run(link, pipeline);
      sent += pipeline.size();
    }
    comparer.compare_keyspaces();
  }
}

}  // namespace

void compare_with_redis(const Family& family) {
  const uint64_t seed = std::stoull(environment("SEPTET_SEED", "1"));
  Comparer comparer;
  for (const int protocol : {2, 3}) {
    SCOPED_TRACE("RESP" + std::to_string(protocol) + ", SEPTET_SEED=" + std::to_string(seed));
    try {
      compare_in_protocol(comparer, family, std::to_string(protocol), seed * 4 + protocol);
    } catch (const Mismatch& mismatch) {
      FAIL() << comparer.recent_history() << mismatch.report;
    } catch (const std::runtime_error& error) {
      FAIL() << comparer.recent_history() << error.what();
    }
  }
}

}  // namespace septet::differential

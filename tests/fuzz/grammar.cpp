#include "fuzz/grammar.h"

#include <algorithm>

#include "fuzz/fuzzed_server.h"
#include "septet/base/words.h"
#include "septet/dispatch/command_table.h"

namespace septet::fuzz {
namespace {

constexpr SampleKey kSampleKeys[] = {
    {"string", "SET string 10 PX 5000\nSET string2 abababababababababababababababababababab\n"},
    {"list", "RPUSH list a b 1 2 a -70000\n"},
    {"set", "SADD set 1 2 3\nSADD set2 a b 1\n"},
    {"zset", "ZADD zset 1 a 2 b 2 1 inf 2\n"},
    {"hash", "HSET hash a 1 b x 1 1\nHPEXPIRE hash 1000 FIELDS 1 a\n"},
    {"exhash", "EXHSET exhash a 1 PX 1000\nEXHSET exhash b x ABS 2\n"},
    {"geo", "GEOADD geo 1 1 a 2 1 b 180 85 1\n"},
    {"hyperloglog", "PFADD hyperloglog a b 1\n"},
    {"stream",
     "XADD stream 1 a 1\nXADD stream 2 a 2\nXADD stream 3 b x a 1\nXGROUP CREATE stream g 0\n"
     "XREADGROUP GROUP g a COUNT 2 STREAMS stream >\n"},
};

// Values for the arguments with these names. The clock starts at 1700000000000.
// clang-format off
constexpr std::pair<Bytes, Bytes> kLikelyValues[] = {
    {"field member member1 member2 element pivot consumer channel shardchannel value", "a a b c 1 2"},
    {"group", "g g g h"},
    {"id last-id max-deleted-id threshold", "0 1 2 3 4 1-1 5-* * > > $ +"},
    {"start end", "0 1 2 -1 -2 - + (1"},
    {"min max", "0 1 2 -1 (1 -inf +inf - + [a (b"},
    {"stop index count rank increment", "0 1 1 2 3 -1 -2 100"},
    {"milliseconds min-idle-time ms", "0 1 10 1000 5000"},
    {"unix-time-seconds", "1 1700000000 1700000001 1700000005"},
    {"unix-time-milliseconds", "1 1700000000000 1700000000010 1700000001000"},
    {"longitude latitude radius width height", "0 1 2 85 -85 180 -180 20000"},
    {"encoding", "u1 i1 u8 i5 u63 i64"},
    {"offset", "0 1 7 #1 100 20000"},
    {"pattern", "* * # a* [a-z]* string* hash*->a nosort"},
    {"type", "string list set zset hash stream normal pubsub"},
    {"protover", "2 3"},
    {"username", "u u default"},
    {"rule", "on off nopass >p <p ~* %R~s* %W~l* &* &a +@all -@write +get -client|id +select|1 '(+set ~a)' reset"},
    {"command command-name", "get set sort eval xread zunionstore"},
    {"function library-name", "f"},
    {"function-code",
     R"lua("#!lua name=f\nredis.register_function('f', function(k) return redis.call('incr', k[1]) end)")lua"},
    {"script", R"lua("return redis.pcall(unpack(ARGV))" "redis.setresp(3) return {redis.pcall('hgetall', KEYS[1])}"
                  "return redis.call('restore', KEYS[1] .. '2', 0, redis.call('dump', KEYS[1]), 'replace')")lua"},
};

constexpr Bytes kOddValues =
    R"('' 0 -0 00 -1 0.5 -1.5 1e3 1e308 -1e308 5e-324 inf -inf nan 127 128 255 256 32768 65535 65536 2147483647
       2147483648 -2147483648 4294967295 4294967296 70368744177663 4611686018427387904 9007199254740993
       9223372036854775 9223372036854775806 9223372036854775807 -9223372036854775807 -9223372036854775808
       18446744073709551615 18446744073709551615-18446744073709551615 1-18446744073709551615 "\r\n" "\x00\xff")";
// clang-format on

template <typename Items>
const auto& one_of(const Items& items, Random& random) {
  return std::data(items)[random.below(std::size(items))];
}

std::string kind_of(const CommandEntry& command) {
  if (command.name.starts_with("exh")) return "exhash";
  if (command.group == "sorted-set") return "zset";
  if (command.group == "bitmap") return "string";
  const auto is_group = [&](const SampleKey& key) { return key.kind == command.group; };
  return std::any_of(std::begin(kSampleKeys), std::end(kSampleKeys), is_group) ? std::string(command.group) : "";
}

std::string draw_value(Bytes name, Bytes kind, Random& random) {
  static const auto likely = [] {
    std::map<std::string, Strings, std::less<>> by_name;
    for (const auto& [names, values] : kLikelyValues) {
      const Strings each = split_words(names).value();
      for (const std::string& one : each) by_name[one] = split_words(values).value();
    }
    return by_name;
  }();
  const bool is_key = name.ends_with("key") || name.starts_with("key") || name == "source" || name == "destination" ||
                      name == "src" || name == "dst";
  if (is_key) {
    const bool is_own = !kind.empty() && random.below(16) != 0;
    return std::string(is_own ? kind : one_of(kSampleKeys, random).kind) + (random.below(4) == 0 ? "2" : "");
  }
  if (random.below(8) == 0) return draw_odd_value(random);
  if (const auto values = likely.find(name); values != likely.end()) return one_of(values->second, random);
  return std::string(1, one_of(Bytes("011112"), random));
}

void draw_words(const UsageNode& node, Bytes kind, Random& random, Strings& words) {
  if (node.is_optional && random.below(3) != 0) return;
  bool is_first = true;
  do {
    if (!node.token.empty() && (std::exchange(is_first, false) || node.repeats_token)) words.emplace_back(node.token);
    if (node.kind == UsageNode::Kind::kValue) words.push_back(draw_value(node.name, kind, random));
    if (node.kind == UsageNode::Kind::kOneOf) {
      draw_words(one_of(node.children, random), kind, random, words);
    } else {
      for (const UsageNode& child : node.children) draw_words(child, kind, random, words);
    }
  } while (node.is_multiple && random.below(3) == 0);
}

}  // namespace

const Grammar& Grammar::instance() {
  static const Grammar grammar;
  return grammar;
}

Grammar::Grammar() {
  FuzzedServer server;
  for (const CommandEntry& command : server.services().commands.entries()) {
    if (!is_fuzzed(command) || !command.subcommands.empty() || command.name == "help") continue;
    Form& form = forms_.emplace_back(Form{{to_upper(command.name)}, kind_of(command), *parse_usage(command.usage)});
    if (command.parent != nullptr) form.name.insert(form.name.begin(), to_upper(command.parent->name));
    words_.push_back(form.name.back());
    add_words(form.usage);
  }
}

void Grammar::add_words(const std::vector<UsageNode>& nodes) {
  for (const UsageNode& node : nodes) {
    if (!node.token.empty()) words_.emplace_back(node.token);
    add_words(node.children);
  }
}

Strings Grammar::draw(const Form& form, Random& random) const {
  Strings words = form.name;
  for (const UsageNode& node : form.usage) draw_words(node, form.kind, random, words);
  return words;
}

Strings Grammar::draw(Bytes kind, Random& random) const {
  const bool exists = std::any_of(forms_.begin(), forms_.end(), [&](const Form& form) { return form.kind == kind; });
  for (;;) {
    const Form& form = one_of(forms_, random);
    if (kind.empty() || !exists || form.kind == kind) return draw(form, random);
  }
}

std::string draw_odd_value(Random& random) {
  static const Strings values = split_words(kOddValues).value();
  return random.below(16) == 0 ? std::string(1 + random.below(300), 'v') : one_of(values, random);
}

std::span<const SampleKey> sample_keys() { return kSampleKeys; }

}  // namespace septet::fuzz

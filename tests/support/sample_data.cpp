#include "support/sample_data.h"

#include <fmt/core.h>

#include <algorithm>

#include "septet/base/words.h"

namespace septet {
namespace {

constexpr int kSampleDatabases = 3;

std::string random_sample_text(Random& random) {
  switch (random.below(6)) {
    case 0:
      return std::to_string(random.below(100));
    case 1:
      return std::to_string(static_cast<int64_t>(random()) >> random.below(64));
    case 2:
      return std::string(1 + random.below(300), static_cast<char>('a' + random.below(26)));
    case 3:
      return fmt::format("{:x}{:x}{:x}\xff", random(), random(), random());
    default:
      return fmt::format("t{}", random.below(1000));
  }
}

std::vector<std::string> reply_items(const std::string& reply) {
  std::vector<std::string> items;
  for (size_t start = 1; start + 1 < reply.size();) {
    const size_t end = std::min(reply.find(", ", start), reply.size() - 1);
    items.push_back(reply.substr(start, end - start));
    start = end + 2;
  }
  return items;
}

std::string joined_in_order(std::vector<std::string> items) {
  std::sort(items.begin(), items.end());
  std::string text;
  for (const std::string& item : items) text += item + "|";
  return text;
}

std::string describe_hash(const Requester& request, const std::string& key, bool has_versions, Dialect dialect) {
  const std::vector<std::string> items = reply_items(request({has_versions ? "EXHGETALL" : "HGETALL", key}));
  std::vector<std::string> fields;
  Strings ask_deadlines = {"HPEXPIRETIME", key, "FIELDS", std::to_string(items.size() / 2)};
  for (size_t at = 0; at + 1 < items.size(); at += 2) {
    fields.push_back(items[at] + "=" + items[at + 1]);
    ask_deadlines.push_back(items[at]);
    if (has_versions) fields.back() += request({"EXHVER", key, items[at]}) + request({"EXHPTTL", key, items[at]});
  }
  if (!has_versions && dialect != Dialect::kRedis70 && !fields.empty()) {
    const std::vector<std::string> deadlines = reply_items(request(ask_deadlines));
    for (size_t at = 0; at < fields.size(); ++at) fields[at] += deadlines.at(at);
  }
  return joined_in_order(fields);
}

std::string describe_sorted_set(const Requester& request, const std::string& key) {
  const std::vector<std::string> items = reply_items(request({"ZRANGE", key, "0", "-1", "WITHSCORES"}));
  std::string text;
  // Servers spell one score in different ways.
  for (size_t at = 0; at + 1 < items.size(); at += 2)
    text += fmt::format("{}={}|", items[at], std::strtod(items[at + 1].c_str(), nullptr));
  return text;
}

// Leaves out how it is stored, and the consumers' times, which neither type 19 nor effects keep whole.
std::string describe_stream(const Requester& request, const std::string& key, Dialect dialect) {
  std::string text = request({"XINFO", "STREAM", key, "FULL", "COUNT", "0"});
  const auto leave_out = [&](Bytes first, Bytes next) {
    for (size_t at = 0; (at = text.find(first, at)) != std::string::npos;) text.erase(at, text.find(next, at) - at);
  };
  leave_out("radix-tree-keys", "last-generated-id");
  leave_out("seen-time", "pel-count");
  if (dialect != Dialect::kFieldExpiry) leave_out("entries-read", "pel-count");  // Redis's effects do not keep it
  return text;
}

std::string describe_value(const Requester& request, const std::string& key, Dialect dialect) {
  const std::string type = request({"TYPE", key});
  if (type.ends_with("string")) return "string " + request({"GET", key});
  if (type.ends_with("list")) return "list " + request({"LRANGE", key, "0", "-1"});
  if (type.ends_with("stream")) return "stream " + describe_stream(request, key, dialect);
  if (type.ends_with("zset")) return "zset " + describe_sorted_set(request, key);
  if (type.ends_with("set")) return "set " + joined_in_order(reply_items(request({"SMEMBERS", key})));
  const bool has_versions = type.ends_with("tairhash-");
  const std::string fields = describe_hash(request, key, has_versions, dialect);
  return fields.empty() ? "" : (has_versions ? "exhash " : "hash ") + fields;
}

const WritePattern& pick_sample_write(Random& random, Dialect dialect) {
  // clang-format off
  static const std::vector<WritePattern> kWrites = {
      {"string", "SET $k $t"}, {"string", "SET $k $t PX $l"}, {"string", "APPEND $k $t"}, {"string", "INCR $k"},
      {"string", "SETRANGE $k $n $t"}, {"plain", "SET $k $t"}, {"plain", "SET $k $t PX $l"}, {"plain", "DEL $k"},
      {"list", "RPUSH $k $t $t"}, {"list", "LPOP $k"}, {"list", "LMOVE $k $k LEFT RIGHT"}, {"list", "LSET $k 0 $t"},
      {"set", "SADD $k $t $n"}, {"set", "SPOP $k"}, {"set", "SINTERSTORE $k $k $k"}, {"numbers", "SADD $k $n -$n"},
      {"zset", "ZADD $k $n.25 $t -inf $t"}, {"zset", "ZPOPMIN $k"}, {"hash", "HSET $k $n $t"}, {"hash", "HDEL $k $n"},
      {"stream", "XADD $k 1-* f $t"}, {"stream", "XADD $k MAXLEN $n 1-* $t $t f -$n"}, {"stream", "XDEL $k 1-$n"},
      {"stream", "XGROUP CREATE $k g$d 0 MKSTREAM"}, {"stream", "XREADGROUP GROUP g$d c$d COUNT 2 STREAMS $k >"},
      {"stream", "XACK $k g$d 1-$n"},
      {"", "PEXPIRE $a $l"}, {"", "PERSIST $a"}, {"", "DEL $a"}, {"", "RENAME $a $a"}, {"", "MOVE $a $d"},
      {"", "COPY $a $a DB $d REPLACE"}, {"", "SELECT $d"},
      {"hash", "HPEXPIRE $k $l FIELDS 2 $n $n"}, {"hash", "HPERSIST $k FIELDS 1 $n"}, {"exhash", "EXHSET $k $n $t"},
      {"exhash", "EXHSET $k $n $t PX $l"}, {"exhash", "EXHDEL $k $n"}};
  // clang-format on
  const size_t unknown = dialect == Dialect::kRedis70 ? 5 : dialect == Dialect::kRedis74 ? 3 : 0;  // the last ones
  return kWrites[random.below(kWrites.size() - unknown)];
}

}  // namespace

Strings fill_blanks(const WritePattern& write, Random& random, Dialect dialect, int short_ttl) {
  const auto key_of = [&](Bytes kind) { return fmt::format("{}:{}", kind, random.below(kind == "plain" ? 3000 : 12)); };
  const auto expand = [&](char letter) {
    if (letter == 'k') return key_of(write.kind);
    if (letter == 'a') return key_of(pick_sample_write(random, dialect).kind);
    if (letter == 't') return random_sample_text(random);
    if (letter == 'l') return std::to_string(random.below(2) == 0 ? short_ttl : 500'000'000 + random.below(1000));
    return std::to_string(random.below(letter == 'd' ? kSampleDatabases : 20));
  };
  Strings words = split_words(write.words).value();
  for (std::string& word : words) {
    if (const size_t at = word.find('$'); at != std::string::npos) word.replace(at, 2, expand(word[at + 1]));
  }
  return words;
}

Strings random_write(Random& random, Dialect dialect, int short_ttl) {
  return fill_blanks(pick_sample_write(random, dialect), random, dialect, short_ttl);
}

void fill_sample_data(const Requester& request, Random& random, Dialect dialect) {
  for (int count = 0; count < 3000; ++count) request(random_write(random, dialect, 100'000'000));
  request({"SELECT", "0"});
  Strings plain = {"MSET"};
  for (int index = 0; index < 2000; ++index) {
    plain.insert(plain.end(), {fmt::format("plain:{}", index), random_sample_text(random)});
  }
  request(plain);

  request({"SET", "string:0", std::string(200'000, 's') + "end"});
  for (Strings large : {Strings{"RPUSH", "list:0"},
                        {"SADD", "set:0"},
                        {"ZADD", "zset:0"},
                        {"HSET", "hash:0"},
                        {"EXHMSET", "exhash:0"}}) {
    if (large[0] == "EXHMSET" && dialect != Dialect::kFieldExpiry) continue;
    request({"DEL", large[1]});
    for (int index = 0; index < 1200; ++index) {
      large.insert(large.end(), {std::to_string(index), fmt::format("{:-<120}", random())});
    }
    request(large);
  }
  request({"DEL", "stream:0"});
  for (int index = 1; index <= 400; ++index) {
    request({"XADD", "stream:0", fmt::format("{}-{}", index * index, random()), "f", random_sample_text(random), "pad",
             std::string(index % 100 == 0 ? 17'000 : 200, 'p')});
  }
  request({"XGROUP", "CREATE", "stream:0", "g0", "0"});
  for (const char* name : {"c0", "c1"})
    request({"XREADGROUP", "GROUP", "g0", name, "COUNT", "300", "STREAMS", "stream:0", ">"});
  if (dialect != Dialect::kRedis70) request({"HPEXPIRE", "hash:0", "100000000", "FIELDS", "2", "100", "101"});
}

void drop_deleted_pending_entries(const Requester& request) {
  for (int db = kSampleDatabases - 1; db >= 0; --db) {
    request({"SELECT", std::to_string(db)});
    for (const std::string& key : reply_items(request({"KEYS", "*"}))) {
      if (!request({"TYPE", key}).ends_with("stream")) continue;
      for (const char* group : {"g0", "g1", "g2"})
        request({"XAUTOCLAIM", key, group, "c0", "999999999", "0", "COUNT", "9999"});
    }
  }
}

std::map<std::string, std::string> describe_data(const Requester& request, Dialect dialect) {
  std::map<std::string, std::string> data;
  for (int db = kSampleDatabases - 1; db >= 0; --db) {
    request({"SELECT", std::to_string(db)});
    for (const std::string& key : reply_items(request({"KEYS", "*"}))) {
      const std::string value = describe_value(request, key, dialect);
      if (!value.empty()) data[fmt::format("{} {}", db, key)] = request({"PEXPIRETIME", key}) + " " + value;
    }
  }
  return data;
}

std::string first_difference(const std::map<std::string, std::string>& expected,
                             const std::map<std::string, std::string>& actual) {
  const auto ends = std::mismatch(expected.begin(), expected.end(), actual.begin(), actual.end());
  if (ends.first == expected.end() && ends.second == actual.end()) return "";
  size_t from = 0;
  if (ends.first != expected.end() && ends.second != actual.end()) {
    const std::string& one = ends.first->second;
    const std::string& other = ends.second->second;
    const size_t same = std::mismatch(one.begin(), one.end(), other.begin(), other.end()).first - one.begin();
    from = same - std::min<size_t>(same, 100);
  }
  const auto show = [&](auto entry, const auto& data) {
    return entry == data.end() ? "nothing"
                               : fmt::format("{}: {}", entry->first, quote(entry->second.substr(from, 300)));
  };
  return fmt::format("expected {}, but found {}", show(ends.first, expected), show(ends.second, actual));
}

}  // namespace septet

#include "topology/workload.h"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "septet/base/words.h"

namespace septet {
namespace {

// Beside random_write's: commands whose effect is not the request itself, or depends on chance or on the clock.
// clang-format off
const std::vector<WritePattern> kHarderWrites = {
    {"string", "PSETEX $k $l $t"}, {"string", "GETEX $k PX $l"}, {"string", "GETEX $k PERSIST"}, {"string", "GETDEL $k"},
    {"string", "SET $k $t NX GET EX 900000"}, {"string", "SET $k $t KEEPTTL"}, {"string", "MSET $k $t $k $n"},
    {"float", "INCRBYFLOAT $k 0.$n"}, {"float", "PEXPIRE $k $l"},
    {"bits", "SETBIT $k $n 1"}, {"bits", "BITFIELD $k INCRBY u8 $n $n"}, {"bits", "BITOP XOR $k $k $k"},
    {"count", "PFADD $k $t $t"}, {"count", "PFCOUNT $k"}, {"count", "PFMERGE $k $k"},
    {"places", "GEOADD $k $n.5 $n.5 $n"}, {"places", "GEOSEARCHSTORE $k $k FROMLONLAT 9 9 BYRADIUS 900 km"},
    {"list", "LINSERT $k BEFORE $n $t"}, {"list", "LTRIM $k 0 $n"}, {"list", "LMPOP 2 $k $k RIGHT COUNT 2"},
    {"numbers", "SORT $k LIMIT 0 9 STORE list:1"}, {"numbers", "SPOP $k 3"}, {"set", "SMOVE $k $k $n"},
    {"set", "SUNIONSTORE $k $k $k"}, {"zset", "ZINCRBY $k 0.$n $n"}, {"zset", "ZMPOP 2 $k $k MAX COUNT 2"},
    {"zset", "ZUNIONSTORE $k 2 $k $k AGGREGATE MAX"}, {"zset", "ZRANGESTORE $k $k 0 $n"},
    {"hash", "HINCRBY $k $n 3"}, {"hash", "HINCRBYFLOAT $k $n 0.$n"},
    {"log", "XADD $k MAXLEN ~ $n * f $t"}, {"stream", "XTRIM $k MINID 1-$n"}, {"stream", "XCLAIM $k g$d c$d 0 1-$n 1-$n"},
    {"stream", "XAUTOCLAIM $k g$d c$d 0 0 COUNT 3"}, {"stream", "XGROUP DELCONSUMER $k g$d c$d"},
    {"stream", "XREADGROUP GROUP g$d c$d NOACK COUNT 1 STREAMS $k >"}, {"stream", "XGROUP SETID $k g$d 1-$n"},
    {"", "EXPIRE $a 800000 GT"}, {"", "EXPIRE $a -1"}, {"", "UNLINK $a $a"}, {"", "SWAPDB $d $d"}, {"", "PUBLISH news $t"},
    {"set", R"lua(EVAL "return redis.call('SET', KEYS[2], (redis.call('SPOP', KEYS[1]) or '') .. redis.call('TIME')[2])" 2 $k $a)lua"},
    {"", R"lua(EVAL "redis.call('SELECT', ARGV[1]) return redis.call('SET', ARGV[2], math.random(), 'PX', ARGV[3])" 0 $d $a $l)lua"},
    {"", R"lua(EVAL "local d = redis.call('DUMP', KEYS[1]) return d and redis.call('RESTORE', KEYS[2], ARGV[1], d, 'REPLACE')" 2 $a $a $l)lua"},
    {"list", "FCALL stamp$d 1 $k"}, {"", "FUNCTION DELETE lib$d"}};

const std::vector<WritePattern> kFieldWrites = {
    {"hash", "HEXPIRE $k 700000 NX FIELDS 2 $n $n"}, {"hash", "HPEXPIRE $k 0 FIELDS 1 $n"}};

const std::vector<WritePattern> kSeptetWrites = {
    {"hash", "HSETEX $k PX $l FIELDS 2 $n $t $n $n"}, {"hash", "HGETEX $k PX $l FIELDS 1 $n"},
    {"hash", "HGETDEL $k FIELDS 1 $n"}, {"string", "MSETEX 2 $k $t $k $n PX $l"}, {"exhash", "EXHINCRBY $k $n 2 PX $l"},
    {"exhash", "EXHINCRBYFLOAT $k $n 0.$n KEEPTTL"}, {"exhash", "EXHPEXPIRE $k $n $l"}, {"exhash", "EXHPERSIST $k $n"},
    {"exhash", "EXHSETVER $k $n 1$n"}};
// clang-format on

Strings load_library(uint64_t number, uint64_t version) {
  return {"FUNCTION", "LOAD", "REPLACE",
          fmt::format("#!lua name=lib{0}\nredis.register_function('stamp{0}', function(keys)\n"
                      "  return redis.call('RPUSH', keys[1], {1} .. redis.call('TIME')[2]) end)",
                      number, version)};
}

bool is_refusal(Bytes reply) {
  const std::initializer_list<Bytes> starts = {"ERR unknown", "ERR syntax", "ERR wrong number", "ERR Error compiling",
                                               "EXECABORT",   "LOADING",    "MISCONF",          "NOAUTH",
                                               "NOREPLICAS",  "OOM",        "READONLY"};
  return std::ranges::any_of(starts, [&](Bytes start) { return reply.starts_with(start); });
}

}  // namespace

uint64_t chosen_seed() {
  const char* chosen = std::getenv("SEPTET_SEED");
  return chosen != nullptr ? std::stoull(chosen) : 1;
}

Workload::Workload(const Options& options) : options_(options), random_(chosen_seed()) {}

void Workload::fill(Instance& primary) {
  // fill_sample_data reads no reply, so its requests can go in one pipeline.
  std::vector<Strings> requests = {load_library(0, 0)};
  const auto collect = [&](const Strings& words) {
    requests.push_back(words);
    return std::string();
  };
  fill_sample_data(collect, random_, options_.dialect);
  write_on(primary, requests);
}

void Workload::write_on(Instance& primary, int count) {
  for (; count > 0; count -= 100) {
    std::vector<Strings> requests;
    for (int index = 0; index < std::min(count, 100); ++index) {
      if (random_.below(20) == 0) {
        requests.insert(requests.end(), {Strings{"MULTI"}, draw(), draw(), split_words("BLPOP list:0 list:1 0").value(),
                                         draw(), Strings{"EXEC"}});
      } else {
        requests.push_back(draw());
      }
    }
    write_on(primary, requests);
    if (random_.below(4) == 0) serve_blocked_client(primary);
  }
}

void Workload::write_on(Instance& primary, const std::vector<Strings>& requests) {
  for (const Strings& request : requests) primary.client().queue(request);
  for (const Strings& request : requests) {
    const std::string reply = primary.client().read();
    if (is_refusal(reply)) throw std::runtime_error(fmt::format("{}: {}", fmt::join(request, " "), reply));
  }
  last_write_ = std::chrono::system_clock::now();
}

void Workload::settle() {
  std::this_thread::sleep_until(last_write_ + std::chrono::milliseconds(options_.short_ttl + 2));
}

void Workload::write(Instance& primary, int count) {
  write_on(primary, count);
  settle();
}

Strings Workload::draw() {
  const auto one_of = [&](const std::vector<WritePattern>& patterns) {
    return fill_blanks(patterns[random_.below(patterns.size())], random_, options_.dialect, options_.short_ttl);
  };
  if (options_.flushes && random_.below(1500) == 0) {
    return {random_.below(4) == 0 ? "FLUSHALL" : "FLUSHDB", random_.below(2) == 0 ? "SYNC" : "ASYNC"};
  }
  const uint64_t roll = random_.below(100);
  if (roll < 2) return load_library(random_.below(3), random_.below(100));
  if (roll < 4 && options_.dialect >= Dialect::kRedis74) return one_of(kFieldWrites);
  if (roll < 12 && options_.dialect == Dialect::kFieldExpiry) return one_of(kSeptetWrites);
  return roll < 45 ? one_of(kHarderWrites) : random_write(random_, options_.dialect, options_.short_ttl);
}

void Workload::serve_blocked_client(Instance& primary) {
  // What the client waits in, and the write that serves it. Each leaves something behind.
  static const std::vector<std::pair<Bytes, Bytes>> kWaits = {
      {"BLPOP queue 0", "RPUSH queue a b"},
      {"BLMOVE queue served RIGHT LEFT 0", "RPUSH queue a b"},
      {"BLMPOP 0 1 queue RIGHT COUNT 2", "RPUSH queue a b c"},
      {"BZPOPMIN queue 0", "ZADD queue 1 a 2 b"},
      {"XREADGROUP GROUP g c BLOCK 0 STREAMS queue >", "XADD queue * f v"}};
  const auto& [wait, write] = kWaits[random_.below(kWaits.size())];
  primary.order("SELECT 0");
  primary.run("DEL queue");
  if (wait.starts_with("X")) primary.order("XGROUP CREATE queue g $ MKSTREAM");
  RawConnection waiter(primary.port());
  waiter.send(encode_request(split_words(wait).value()));
  if (!primary.reaches("blocked_clients", "1")) throw std::runtime_error(fmt::format("{} did not block", wait));
  primary.run(write);
  if (const RawReply reply = waiter.read(); reply.kind() == '-') throw std::runtime_error(reply.text());
}

void write_bulk(Instance& primary, int count, size_t size) {
  Random random;
  std::string value(size, '\0');
  for (char& byte : value) byte = static_cast<char>(random());
  for (int index = 0; index < count; ++index) {
    const std::string reply = primary.client().call({"SET", fmt::format("bulk:{}", index), value});
    if (reply != "OK") throw std::runtime_error("SET: " + reply);
  }
}

}  // namespace septet
